// Distributions of counts. Through the gamma function, a count need not be whole.
#pragma once

#include "tmbci/distributions/common.hpp"

namespace tmbci {

// The negative binomial, from the logarithms of its probability p and of 1 - p.
template <class Type>
Type negative_binomial(Type x, Type size, Type log_p, Type log_rest, int give_log) {
  const Type ways = tmbci::log_rising(size, x) - tmbci::log_factorial(x);
  const Type failures = tmbci::is_constant(x, 0) ? Type(0) : x * log_rest;
  return tmbci::density_at<Type>(tmbci::Law::NegativeBinomial, {x, size, log_p, log_rest},
                                 ways + size * log_p + failures, give_log);
}

// Mixes a count's own log density with extra zeros.
template <class Type>
Type zero_inflated(Law law, Operands<Type> given, Type log_density, int give_log) {
  const Type &x = given.begin()[0], &extra = given.begin()[1];
  const Type own = log1p(-extra) + log_density;
  if (tmbci::is_constant(x) && x != 0) return tmbci::density_at<Type>(law, given, own, give_log);
  // The second form keeps its derivative when a free `extra` reaches 0.
  const Type zero = tmbci::is_constant(extra) ? logspace_add<Type>(log(extra), own)
                                              : log(extra + (1.0 - extra) * exp(log_density));
  return tmbci::density_at<Type>(law, given, CondExpEq(x, 0, zero, own), give_log);
}

}  // namespace tmbci

template <class Type, tmbci::IfReal<Type> = 0>
Type dpois(Type x, Type lambda, int give_log = 0) {
  return tmbci::density_at<Type>(tmbci::Law::Poisson, {x, lambda},
                                 x * log(lambda) - lambda - tmbci::log_factorial(x), give_log);
}
VECTORIZE3_tti(dpois);

template <class Type, tmbci::IfReal<Type> = 0>
Type ppois(Type q, Type lambda) {
  const double count = std::floor(tmbci::value(q) + 1e-7);  // forgives rounding, as R does
  if (count < 0 || count == INFINITY) return count > 0;
  return tmbci::special<Type>(tmbci::Special::GammaTail, lambda, count + 1);
}
VECTORIZE2_tt(ppois);

template <class Type, tmbci::IfReal<Type> = 0>
Type dbinom(Type k, Type size, Type prob, int give_log = 0) {
  const Type log_density = tmbci::times_count<Type>(k, log(prob)) +
                           tmbci::times_count<Type>(size - k, log1p(-prob)) +
                           tmbci::log_choose(size, k);
  return tmbci::density_at<Type>(tmbci::Law::Binomial, {k, size, prob}, log_density, give_log);
}
VECTORIZE4_ttti(dbinom);

template <class Type, tmbci::IfReal<Type> = 0>
Type dbinom_robust(Type k, Type size, Type logit_p, int give_log = 0) {
  // The general form would cancel when every trial succeeds.
  Type log_density = tmbci::is_constant(size - k, 0)
                         ? -size * tmbci::softplus(-logit_p)
                         : k * logit_p - size * tmbci::softplus(logit_p);
  if (tmbci::value(size) > 1) log_density += tmbci::log_choose(size, k);
  return tmbci::density_at<Type>(tmbci::Law::LogitBinomial, {k, size, logit_p}, log_density,
                                 give_log);
}
VECTORIZE4_ttti(dbinom_robust);

namespace tmbci::spare {

// A binomial whose probability is a beta variable. Rising factorials do not cancel as a + b grows.
template <class Type, tmbci::IfReal<Type> = 0, class... None>
Type dbetabinom(Type x, Type a, Type b, Type size, int give_log = 0, None...) {
  static_assert(!sizeof...(None), "too many arguments");
  const Type odds = tmbci::log_rising(a, x) + tmbci::log_rising<Type>(b, size - x) -
                    tmbci::log_rising<Type>(a + b, size);
  return tmbci::density_at<Type>(Law::BetaBinomial, {x, size, a, b},
                                 odds + tmbci::log_choose(size, x), give_log);
}
VECTORIZE5_tttti(dbetabinom);

}  // namespace tmbci::spare

template <class Type, tmbci::IfReal<Type> = 0>
Type dnbinom(Type x, Type size, Type prob, int give_log = 0) {
  return tmbci::negative_binomial<Type>(x, size, log(prob), log1p(-prob), give_log);
}
VECTORIZE4_ttti(dnbinom);

namespace tmbci::recent {

template <class Type, tmbci::IfReal<Type> = 0, class... None>
Type dnbinom_logit(Type x, Type size, Type logit_prob, int give_log = 0, None...) {
  static_assert(!sizeof...(None), "too many arguments");
  return tmbci::negative_binomial<Type>(x, size, -tmbci::softplus(-logit_prob),
                                        -tmbci::softplus(logit_prob), give_log);
}
VECTORIZE4_ttti(dnbinom_logit);

}  // namespace tmbci::recent

template <class Type, tmbci::IfReal<Type> = 0>
Type dnbinom_robust(Type x, Type log_mu, Type log_var_minus_mu, int give_log = 0) {
  const Type logit_prob = log_mu - log_var_minus_mu;
  return dnbinom_logit<Type>(x, exp(log_mu + logit_prob), logit_prob, give_log);
}
VECTORIZE4_ttti(dnbinom_robust);

template <class Type, tmbci::IfReal<Type> = 0>
Type dnbinom2(Type x, Type mu, Type var, int give_log = 0) {
  const Type excess = var - mu, odds = mu / excess;
  return tmbci::negative_binomial<Type>(x, mu * odds, -log1p(excess / mu), -log1p(odds), give_log);
}
VECTORIZE4_ttti(dnbinom2);

template <class Type, tmbci::IfReal<Type> = 0>
Type dzipois(Type x, Type lambda, Type zip, int give_log = 0) {
  return tmbci::zero_inflated<Type>(tmbci::Law::ZeroInflatedPoisson, {x, zip, lambda},
                                    dpois(x, lambda, true), give_log);
}
VECTORIZE4_ttti(dzipois);

template <class Type, tmbci::IfReal<Type> = 0>
Type dzinbinom(Type x, Type size, Type prob, Type zip, int give_log = 0) {
  return tmbci::zero_inflated<Type>(tmbci::Law::ZeroInflatedNegativeBinomial, {x, zip, size, prob},
                                    dnbinom(x, size, prob, true), give_log);
}
VECTORIZE5_tttti(dzinbinom);

template <class Type, tmbci::IfReal<Type> = 0>
Type dzinbinom2(Type x, Type mu, Type var, Type zip, int give_log = 0) {
  return tmbci::zero_inflated<Type>(tmbci::Law::ZeroInflatedNegativeBinomial,
                                    {x, zip, mu * (mu / (var - mu)), mu / var},
                                    dnbinom2(x, mu, var, true), give_log);
}
VECTORIZE5_tttti(dzinbinom2);
