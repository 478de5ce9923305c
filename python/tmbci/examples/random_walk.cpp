// Zheng and Cadigan's first study: a Gaussian random walk, observed with Gaussian errors.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_IVECTOR(time);  // of each observation, from 0
  PARAMETER(log_sd_psi);
  PARAMETER(log_sd_obs);
  PARAMETER_VECTOR(psi);

  Type sd_psi = exp(log_sd_psi), sd_obs = exp(log_sd_obs);
  Type nll_prior = -dnorm(psi(0), Type(0), sd_psi, true);
  for (int t = 1; t < psi.size(); t++) nll_prior -= dnorm(psi(t), psi(t - 1), sd_psi, true);

  Type nll = nll_prior;
  for (int i = 0; i < y.size(); i++) nll -= dnorm(y(i), psi(time(i)), sd_obs, true);

  SIMULATE {
    for (int i = 0; i < y.size(); i++) y(i) = rnorm(psi(time(i)), sd_obs);
    REPORT(y);
  }
  REPORT(nll_prior);
  return nll;
}
