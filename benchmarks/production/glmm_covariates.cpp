// A negative binomial mixed model, with a correlated random intercept and slopes for each group.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  using namespace density;
  DATA_VECTOR(y);
  DATA_MATRIX(X);
  DATA_SPARSE_MATRIX(Z);
  PARAMETER_VECTOR(beta);
  PARAMETER_VECTOR(log_sd);
  PARAMETER_VECTOR(correlation);
  PARAMETER(log_size);
  PARAMETER_VECTOR(b);

  int block = log_sd.size();
  vector<Type> sd = exp(log_sd);
  UNSTRUCTURED_CORR_t<Type> unscaled(correlation);
  VECSCALE_t<UNSTRUCTURED_CORR_t<Type> > group = VECSCALE(unscaled, sd);
  Type nll = 0;
  for (int first = 0; first < b.size(); first += block)
    nll += group(vector<Type>(b.segment(first, block)));

  vector<Type> eta = X * beta + Z * b;
  for (int i = 0; i < y.size(); i++)
    nll -= dnbinom_robust(y(i), eta(i), 2 * eta(i) - log_size, true);

  ADREPORT(sd);
  return nll;
}
