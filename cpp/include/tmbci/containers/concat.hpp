// Several numbers and containers as one vector, which can also be assigned to.
#pragma once

#include "tmbci/containers/vectorize.hpp"

namespace tmbci {

template <class Type>
class Concatenation {
 public:
  template <class... Parts>
  explicit Concatenation(Parts&... parts) {
    (append(parts), ...);
  }

  Index size() const { return places_.size(); }
  Type& operator[](Index i) const { return *places_[checked(i, size())]; }
  Type& operator()(Index i) const { return (*this)[i]; }

  operator vector<Type>() const {
    vector<Type> out(size());
    for (Index i = 0; i < size(); i++) out[i] = *places_[i];
    return out;
  }
  void operator=(const vector<Type>& values) const {
    check_sizes("an assignment to concat", size(), values.size());
    for (Index i = 0; i < size(); i++) *places_[i] = values[i];
  }
  void operator=(const Concatenation& other) const { *this = vector<Type>(other); }

 private:
  void append(const Type& x) { places_.push_back(const_cast<Type*>(&x)); }
  template <class Derived>
  void append(const Eigen::DenseBase<Derived>& x) {
    for (Index j = 0; j < x.cols(); j++)
      for (Index i = 0; i < x.rows(); i++) append(x.const_cast_derived().coeffRef(i, j));
  }

  std::vector<Type*> places_;
};

}  // namespace tmbci

namespace tmbutils {

template <class First, class... Rest>
auto concat(First&& first, Rest&&... rest) {
  using Type = typename tmbci::Elements<std::decay_t<First>>::Element;
  return tmbci::Concatenation<Type>(first, rest...);
}

}  // namespace tmbutils
