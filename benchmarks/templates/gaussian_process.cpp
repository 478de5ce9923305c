// Counts on a Gaussian process with a dense exponential covariance.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_MATRIX(distance);
  PARAMETER(intercept);
  PARAMETER(log_range);
  PARAMETER(log_sd);
  PARAMETER_VECTOR(psi);

  matrix<Type> covariance = exp(2 * log_sd) * (-distance.array() / exp(log_range)).exp();
  Type nll_prior = density::MVNORM(covariance)(psi);
  vector<Type> mean = exp(intercept + psi);

  REPORT(nll_prior);
  return nll_prior - dpois(y, mean, true).sum();
}
