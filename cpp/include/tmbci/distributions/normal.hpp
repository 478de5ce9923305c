// The normal distribution.
#pragma once

#include "tmbci/distributions/common.hpp"

template <class Type, tmbci::IfReal<Type> = 0>
Type dnorm(Type x, Type mean, Type sd, int give_log = 0) {
  const Type z = (x - mean) / sd;
  const Type log_density = (-tmbci::kLogRootTwoPi - log(sd)) - 0.5 * (z * z);
  return tmbci::mark(give_log ? log_density : exp(log_density), &x, 1, &mean);
}
VECTORIZE4_ttti(dnorm);
