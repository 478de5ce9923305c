// A random walk with a flat prior on its first value, observed once at each time.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  PARAMETER(log_sd_level);
  PARAMETER(log_sd_obs);
  PARAMETER_VECTOR(level);
  return -dnorm(diff(level), Type(0), exp(log_sd_level), true).sum() -
         dnorm(y, level, exp(log_sd_obs), true).sum();
}
