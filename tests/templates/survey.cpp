// Two fields, the second in any units, seen through a sparse design; and totals of the first.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_SPARSE_MATRIX(Z);
  DATA_VECTOR(unit);
  DATA_SCALAR(df);  // of the errors, or 0 if they are normal
  PARAMETER(log_sd);
  PARAMETER(log_noise);
  PARAMETER_VECTOR(raw);
  vector<Type> x = raw * unit, z = (y - Z * x) / exp(log_noise);
  Type nll = density::SCALE(density::AR1(Type(0.6)), exp(log_sd))(x);
  for (int i = 0; i < z.size(); i++)
    nll += log_noise - (df > 0 ? dt(z(i), df, true) : dnorm(z(i), Type(0), Type(1), true));

  vector<Type> summaries(3);
  summaries << exp(x).sum(), exp(x(0) - x(1)), x.sum();
  matrix<Type> pairs = asMatrix(x, 2, x.size() / 2);
  Type on_doubles = isDouble<Type>::value ? x(0) : 0;
  int count = x.size();
  ADREPORT(summaries);
  vector<Type> fitted = Z * x;
  ADREPORT(x);
  REPORT(fitted);
  REPORT(pairs);
  REPORT(on_doubles);
  REPORT(count);
  return nll;
}
