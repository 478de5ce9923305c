// A bound formula with a branch, of more inputs than a special function takes.
#include <TMB.hpp>

template <class Float>
Float bent(const CppAD::vector<Float>& x) {
  return x[0] > 0 ? x[0] * x[0] * x[3] + x[1] * x[2] : 3 * x[0] * x[0] * x[3] + x[1] * x[2];
}
TMB_BIND_ATOMIC(kinked, 1111, bent(x))

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_INTEGER(varying);
  PARAMETER_VECTOR(a);
  PARAMETER(u);
  Type nll = u * u;
  for (int i = 0; i < y.size(); i++)
    nll += kinked(CppAD::vector<Type>{u - a(0), varying > 2 ? a(1) : Type(2), varying > 2 ? a(2) : Type(5), y(i), 0})[0];
  return nll;
}
