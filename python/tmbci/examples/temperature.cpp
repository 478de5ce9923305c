// A trend, as an intercept plus one penalised spline, observed with Gaussian errors.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(anomaly);
  DATA_MATRIX(basis);
  DATA_MATRIX(penalty);
  DATA_INTEGER(rank);  // of the penalty
  PARAMETER(log_sigma);
  PARAMETER(log_lambda);
  PARAMETER(intercept);
  PARAMETER_VECTOR(psi);

  Type roughness = (psi * (penalty * psi)).sum();
  Type nll_prior = (exp(log_lambda) * roughness - rank * log_lambda) / 2;
  REPORT(nll_prior);

  vector<Type> trend = intercept + basis * psi;
  ADREPORT(trend);
  return nll_prior - dnorm(anomaly, trend, exp(log_sigma), true).sum();
}
