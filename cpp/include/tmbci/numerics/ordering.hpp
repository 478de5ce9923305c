// Sorting and look-up that stay live on the tape. Positions are numbers of Type, from 0.
#pragma once

#include <numeric>

#include "tmbci/containers/array.hpp"

namespace tmbci {

template <class Type>
Type element_at(const vector<Type>& x, const Type& position) {
  if (is_constant(position)) return x[CppAD::Integer(position)];
  Type out = 0;
  for (Index k = 0; k < x.size(); k++)
    out += tmbci::apply(Op::Gate, tmbci::apply<Type>(Op::Equal, position, k), x[k]);
  return out;
}

}  // namespace tmbci

namespace atomic {

template <class Type>
vector<Type> subset(const vector<Type>& x, const vector<Type>& positions) {
  vector<Type> out(positions.size());
  for (int i = 0; i < out.size(); i++) out[i] = tmbci::element_at(x, positions[i]);
  return out;
}

// Ties keep their order.
template <class Type>
vector<Type> order(const vector<Type>& x) {
  const int n = x.size();
  if (std::all_of(x.data(), x.data() + n, [](const Type& a) { return tmbci::is_constant(a); })) {
    std::vector<int> positions(n);
    std::iota(positions.begin(), positions.end(), 0);
    std::stable_sort(positions.begin(), positions.end(), [&](int i, int j) { return x[i] < x[j]; });
    return positions;
  }
  vector<Type> out(n);
  for (int i = 0; i < n; i++) {
    Type rank = 0;
    for (int j = 0; j < n; j++)
      if (j != i) rank += tmbci::apply(j < i ? tmbci::Op::LessEqual : tmbci::Op::Less, x[j], x[i]);
    for (int k = 0; k < n; k++) out[k] += i * tmbci::apply<Type>(tmbci::Op::Equal, rank, k);
  }
  return out;
}

template <class Type>
vector<Type> sort(const vector<Type>& x) {
  return subset(x, order(x));
}

// How many of the rising `breaks` are at most x.
template <class Type>
Type findInterval(const vector<Type>& breaks, const Type& x) {
  Type count = 0;
  for (int k = 0; k < breaks.size(); k++) count += CondExpLe(breaks[k], x, 1, 0);
  return count;
}
template <class Type>
vector<Type> findInterval(const vector<Type>& breaks, const vector<Type>& x) {
  vector<Type> out(x.size());
  for (int i = 0; i < x.size(); i++) out[i] = findInterval(breaks, x[i]);
  return out;
}

}  // namespace atomic

namespace tmbutils {

// Applies the permutation that sorts x, to a vector or along the last axis of an array.
template <class Type>
class order {
 public:
  order() = default;
  order(const vector<Type>& x) : positions_(atomic::order(x)) {}

  vector<Type> operator()(const vector<Type>& x) const {
    tmbci::check_sizes("order", positions_.size(), x.size());
    return atomic::subset(x, positions_);
  }
  array<Type> operator()(const array<Type>& x) const {
    return tmbci::along_last(x, x.cols(), *this);
  }

 private:
  vector<Type> positions_;
};

}  // namespace tmbutils
