// Distributions of counts.
#pragma once

#include "tmbci/distributions/common.hpp"

template <class Type, tmbci::IfReal<Type> = 0>
Type dpois(Type x, Type lambda, int give_log = 0) {
  return tmbci::density_at<Type>(x, x * log(lambda) - lambda - tmbci::log_factorial(x), give_log);
}
VECTORIZE3_tti(dpois);

template <class Type, tmbci::IfReal<Type> = 0>
Type dbinom_robust(Type k, Type size, Type logit_p, int give_log = 0) {
  // The general form would cancel when every trial succeeds.
  Type log_density = tmbci::is_constant(size - k, 0)
                         ? -size * tmbci::softplus(-logit_p)
                         : k * logit_p - size * tmbci::softplus(logit_p);
  if (size > 1) log_density += tmbci::log_choose(size, k);
  return tmbci::density_at(k, log_density, give_log);
}
VECTORIZE4_ttti(dbinom_robust);

template <class Type, tmbci::IfReal<Type> = 0>
Type dnbinom2(Type x, Type mu, Type var, int give_log = 0) {
  const Type excess = var - mu, odds = mu / excess, size = mu * odds;
  const Type log_density = tmbci::log_rising(size, x) - tmbci::log_factorial(x) -
                           size * log1p(excess / mu) - x * log1p(odds);
  return tmbci::density_at(x, log_density, give_log);
}
VECTORIZE4_ttti(dnbinom2);
