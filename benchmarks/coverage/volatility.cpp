// The stochastic volatility model, with the SIMULATE block that information="expected" needs.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  using namespace density;
  DATA_VECTOR(returns);
  PARAMETER(level);
  PARAMETER(logit_rho);
  PARAMETER(log_sd);
  PARAMETER_VECTOR(psi);

  Type nll_prior = SCALE(AR1(invlogit(logit_rho)), exp(log_sd))(psi);
  vector<Type> sd_return = exp((level + psi) / Type(2));
  SIMULATE {
    returns = rnorm(Type(0), sd_return);
    REPORT(returns);
  }
  REPORT(nll_prior);
  return nll_prior - sum(dnorm(returns, Type(0), sd_return, true));
}
