// A random walk whose random effects are its steps, so that the Hessian is dense.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  PARAMETER(log_sd_step);
  PARAMETER(log_sd_obs);
  PARAMETER_VECTOR(step);

  Type nll_prior = -dnorm(step, Type(0), exp(log_sd_step), true).sum();
  Type nll = nll_prior, level = 0;
  for (int t = 0; t < y.size(); t++) {
    level += step(t);
    nll -= dnorm(y(t), level, exp(log_sd_obs), true);
  }

  REPORT(nll_prior);
  return nll;
}
