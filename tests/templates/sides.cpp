// Ways to write a prior and a likelihood. Each is on the lines that name it.
#include <TMB.hpp>
#define PRIOR(name) if (prior == #name)
#define DATA(name) if (likelihood == #name)

template <class Type>
Type squares(Type x, Type sd) {
  return 0.5 * pow(x / sd, 2) + log(sd);
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(prior);
  DATA_STRING(likelihood);
  DATA_VECTOR(y);
  DATA_IVECTOR(k);
  DATA_VECTOR(other);
  DATA_VECTOR_INDICATOR(keep, y);
  PARAMETER(mean);
  PARAMETER(log_sd);
  PARAMETER_VECTOR(u);
  const Type sd = exp(log_sd), one = 1;
  Type nll = 0;

  for (int j = 0; j < u.size(); j++) {
    PRIOR(call) nll -= dnorm(u(j), Type(0), sd, true);
    PRIOR(backwards) nll -= dnorm(mean, u(j), sd, true);
    PRIOR(normal) nll += 0.5 * u(j) * u(j) / (sd * sd) + log(sd);
    PRIOR(helper) nll += squares(u(j), sd);
    PRIOR(student) nll += 3 * log(1 + pow(u(j) / sd, 2) / 5) + log_sd;
    PRIOR(log_gamma) nll += 4 * exp(u(j)) - 4 * u(j);
    PRIOR(jacobian) nll -= dgamma(exp(u(j)), Type(4), Type(0.25), true) + u(j);
    PRIOR(mixture) nll -= log(dnorm(u(j), Type(0), sd) + dnorm(u(j), Type(0), 2 * sd));
    PRIOR(apart) nll -= dgamma(exp(u(j)), Type(4), Type(0.25), true);
    PRIOR(apart) nll -= u(j);  // unsure
  }
  Type nll_prior = nll;
  REPORT(nll_prior);

  for (int i = 0; i < y.size(); i++) {
    const Type effect = u(i % u.size()), eta = mean + effect, mu = exp(eta), p = invlogit(eta);
    DATA(call) nll -= dpois(y(i), mu, true);
    DATA(integer) nll -= dpois(Type(k(i)), mu, true);
    DATA(integer_residual) nll -= dnorm(k(i) - eta, Type(0), one, true);
    DATA(integer_kernel) nll += exp(eta) - k(i) * eta;
    DATA(kernel) nll += mu - y(i) * log(mu);
    DATA(halves) nll += exp(eta);
    DATA(halves) nll -= y(i) * eta;
    DATA(no_intercept) nll += exp(effect) - y(i) * effect;
    DATA(expanded) nll += 0.5 * eta * eta
                          - y(i) * eta;
    DATA(exponential) nll += eta + (y(i) + 1) * exp(-eta);
    DATA(beta) nll += lgamma(5 * p) + lgamma(5 - 5 * p) - 5 * p * logit((y(i) + 1) / (y(i) + 3));
    DATA(helper) nll += squares(y(i) - eta, one);
    DATA(delta) nll -= y(i) > 0 ? log(p) + dgamma(y(i), one, mu, true) : log(1 - p);
    DATA(presence) nll -= dbinom(Type(y(i) > 0), one, p, true);
    DATA(kept) nll -= keep(i) * dpois(other(i), mu, true);
    DATA(kept) nll -= dpois(y(i), mu, true);
    DATA(two) nll -= dpois(y(i), mu, true);
    DATA(two) nll -= dnorm(other(i), eta, one, true);  // unnamed
    DATA(one_line) nll += pow(y(i) - eta, 2) + pow(effect, 2);
  }
  return nll;
}
