// Binary outcomes with a covariate, and a random intercept for each group.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_VECTOR(x);
  DATA_FACTOR(group);
  PARAMETER_VECTOR(beta);
  PARAMETER(log_sd);
  PARAMETER_VECTOR(u);
  Type nll = -dnorm(u, Type(0), exp(log_sd), true).sum();
  for (int i = 0; i < y.size(); i++)
    nll -= dbinom_robust(y(i), Type(1), beta(0) + beta(1) * x(i) + u(group(i)), true);
  return nll;
}
