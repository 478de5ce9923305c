// A penalised spline through many observations.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_MATRIX(X);
  DATA_MATRIX(S);
  DATA_INTEGER(rank);
  PARAMETER(intercept);
  PARAMETER(log_sd);
  PARAMETER(log_lambda);
  PARAMETER_VECTOR(psi);

  vector<Type> S_psi = S * psi, mu = X * psi;
  Type nll_prior = 0.5 * exp(log_lambda) * (psi * S_psi).sum() - 0.5 * rank * log_lambda;
  mu += intercept;

  REPORT(nll_prior);
  return nll_prior - dnorm(y, mu, exp(log_sd), true).sum();
}
