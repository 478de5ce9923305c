// A survey: a field over sites and years, sampled twice in each cell, and its yearly totals.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(family);
  DATA_VECTOR(y);
  PARAMETER(mean);
  PARAMETER(log_sd);
  PARAMETER_VECTOR(logit_rho);
  PARAMETER(log_phi);
  PARAMETER_ARRAY(x);
  using namespace density;
  const vector<Type> rho = invlogit(logit_rho);
  const Type phi = exp(log_phi);
  Type nll = SCALE(SEPARABLE(AR1(rho(1)), AR1(rho(0))), exp(log_sd))(x);

  for (int i = 0; i < y.size(); i++) {
    const Type eta = mean + x(i % x.size()), mu = exp(eta), found = 1 - exp(-mu);
    if (family == "normal") nll -= dnorm(y(i), eta, phi, true);
    if (family == "poisson") nll -= dpois(y(i), mu, true);
    if (family == "binomial") nll -= dbinom_robust(y(i), Type(3), eta - 2, true);
    if (family == "negative binomial") nll -= dnbinom2(y(i), mu, mu + phi * mu * mu, true);
    if (family == "gamma") nll -= dgamma(y(i), 1 / phi, mu * phi, true);
    if (family == "tweedie") nll -= dtweedie(y(i), mu, 2 * phi, Type(1.5), true);
    if (family == "delta")
      nll -= y(i) > 0 ? log(found) + dgamma(y(i), 1 / phi, mu / found * phi, true) : -mu;
  }

  vector<Type> index(x.cols());
  for (int t = 0; t < x.cols(); t++)
    for (int s = 0; s < x.rows(); s++)
      index(t) += family == "binomial" ? invlogit(mean + x(s, t) - 2) : exp(mean + x(s, t));
  vector<Type> log_index = log(index);
  ADREPORT(index);
  ADREPORT(log_index);
  return nll;
}
