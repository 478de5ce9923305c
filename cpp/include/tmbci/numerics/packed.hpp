// TMB's packed form of a function: a vector of its inputs, and then the order of a derivative.
#pragma once

#include <cstring>

#include "tmbci/numerics/autodiff.hpp"

namespace tmbci {

// The derivatives of one order in the inputs whose digit in the mask is 1, as a flattened tensor.
template <class Type>
vector<Type> partials(Type (*f)(const Type*), const char* mask, vector<Type> x, int order) {
  if (order == 0) return std::vector<Type>{f(x.data())};
  std::vector<Type> chosen;
  for (Index i = 0; i < x.size(); i++)
    if (mask[i] == '1') chosen.push_back(x[i]);
  const vector<Type> arguments = tmbci::open(chosen.data(), chosen.size());
  for (Index i = 0, k = 0; i < x.size(); i++)
    if (mask[i] == '1') x[i] = arguments[k++];
  vector<Type> lower = tmbci::partials(f, mask, x, order - 1);
  return differentiate<Type>(lower.data(), lower.size(), chosen.size()).vec();
}

// Both `f` and `recorded` are the function itself.
template <class Type>
TMBCI_NOINLINE CppAD::vector<Type> packed(const char* name, const char* mask,
                                          CppAD::vector<Type> tx, Type (*f)(const Type*),
                                          Recorded (*recorded)(const Recorded*)) {
  const Index n = std::strlen(mask);
  check_sizes(name, n + 1, tx.size());
  const int order = CppAD::Integer(tx[n]);
  if (order == 0) return {f(tx.data())};
  if constexpr (!is_forward<Type>)
    if (order > 0 && order <= kMaxOrder) {
      const vector<Recorded> y = partials(recorded, mask, converted<Recorded>(tx.data(), n), order);
      return converted<Type>(y.data(), y.size());
    }
  fail("The last input of %s is the order of a derivative, and here cannot be %d.", name, order);
}

}  // namespace tmbci
