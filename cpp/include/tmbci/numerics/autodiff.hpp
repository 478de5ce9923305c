// Derivatives of a template's own functor. It is called once, and the core differentiates what it
// recorded, so the results are recorded numbers like any others.
#pragma once

#include "tmbci/containers/matrix.hpp"

namespace tmbci {

// The type on which a functor is called, in code of this Type.
template <class Type>
using Recording = std::conditional_t<std::is_same_v<Type, Traced>, Traced, Recorded>;

template <class To, class From>
TMBCI_NOINLINE vector<To> converted(const From* x, Index n) {
  vector<To> out(n);
  for (Index i = 0; i < n; i++) out.data()[i] = convert<To>(x[i]);
  return out;
}

// Begins a function at x, and gives its arguments.
template <class Type>
TMBCI_NOINLINE vector<Recording<Type>> open(const Type* x, Index n) {
  auto arguments = converted<Recording<Type>>(x, n);
  host().open(scalars(arguments.data()), n, scalars(arguments.data()));
  return arguments;
}

// Ends a function of n arguments, and gives its Jacobian. The outputs y are recorded again, from
// what the arguments stood for.
template <class Type>
TMBCI_NOINLINE matrix<Type> differentiate(Recording<Type>* y, Index m, Index n) {
  vector<Recording<Type>> slopes(m * n);
  host().differentiate(scalars(y), m, scalars(y), scalars(slopes.data()));
  matrix<Type> J(m, n);
  for (Index k = 0; k < m * n; k++) J.data()[k] = convert<Type>(slopes.data()[k]);
  return J;
}

// Also writes the functor's value. Its Hessian is the Jacobian of its gradient.
template <class Functor, class Type>
matrix<Type> hessian_and_value(Functor& f, const vector<Type>& x, Type& value) {
  using Number = Recording<Type>;
  const Index n = x.size();
  auto arguments = tmbci::open(tmbci::open(x.data(), n).data(), n);
  vector<Number> y(n + 1);
  y[n] = f(arguments);
  std::copy_n(differentiate<Number>(&y[n], 1, n).data(), n, y.data());
  const matrix<Type> J = differentiate<Type>(y.data(), n + 1, n);
  value = convert<Type>(y[n]);
  matrix<Type> H(n, n);
  for (Index j = 0; j < n; j++)
    for (Index i = j; i < n; i++) H(i, j) = H(j, i) = J(i, j);
  return H;
}

}  // namespace tmbci

namespace autodiff {

template <class Functor, class Type>
vector<Type> gradient(Functor f, const vector<Type>& x) {
  auto arguments = tmbci::open(x.data(), x.size());
  tmbci::Recording<Type> y(f(arguments));
  return tmbci::differentiate<Type>(&y, 1, x.size()).vec();
}

template <class Functor, class Type>
matrix<Type> hessian(Functor f, const vector<Type>& x) {
  Type value;
  return tmbci::hessian_and_value(f, x, value);
}

// Outputs by inputs.
template <class Functor, class Type>
matrix<Type> jacobian(Functor f, const vector<Type>& x) {
  auto arguments = tmbci::open(x.data(), x.size());
  decltype(arguments) y = f(arguments);
  return tmbci::differentiate<Type>(y.data(), y.size(), x.size());
}

}  // namespace autodiff
