// Counts by year and class, and a normal index of each year's effect after them.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_ARRAY(y);
  DATA_ARRAY_INDICATOR(keep, y);
  DATA_VECTOR(shares);
  DATA_INTEGER(overdispersed);
  PARAMETER(a);
  PARAMETER_VECTOR(u);
  const int classes = shares.size();
  Type nll = -dnorm(u, Type(0), Type(0.3), true).sum();
  for (int t = 0; t < y.dim[0]; t++) {
    vector<Type> x(classes), alpha = shares;
    for (int k = 0; k < classes; k++) x(k) = y(t, k);
    alpha(0) *= exp(a + u(t));
    if (overdispersed)
      nll -= ddirmultinom(x, alpha, true);
    else
      nll -= dmultinom(x, vector<Type>(alpha / alpha.sum()), true);
    if (y.dim[1] > classes) nll -= keep(t, classes) * dnorm(y(t, classes), u(t), Type(0.5), true);
  }
  return nll;
}
