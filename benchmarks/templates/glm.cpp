// Poisson regression, with no random effects.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_MATRIX(X);
  PARAMETER_VECTOR(beta);

  vector<Type> mean = exp(vector<Type>(X * beta));
  return -dpois(y, mean, true).sum();
}
