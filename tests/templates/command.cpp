// Reads the inputs in answers/r, and gives the command awkward cases.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_FACTOR(group);
  PARAMETER(mean);
  PARAMETER(log_sd);
  PARAMETER_VECTOR(u);
  PARAMETER_MATRIX(tied);
  PARAMETER_MATRIX(square);
  PARAMETER_VECTOR(none);

  vector<Type> nll(3);
  for (int i = 0; i < y.size(); i++)
    if (!R_IsNA(asDouble(y(i)))) nll(0) -= dnorm(y(i), mean + u(group(i)), Type(0.5), true);
  for (int i = 0; i < u.size(); i++) nll(1 + i % 2) -= dnorm(u(i), Type(0), exp(log_sd), true);
  array<Type> tall(1, 50, 3), wide(41, 41);
  for (int i = 0; i < tall.size(); i++) tall(i) = u(i % 5) + i;
  for (int i = 0; i < wide.size(); i++) wide(i) = mean * i;
  Type é = mean;
  REPORT(nll);
  ADREPORT(-mean);
  ADREPORT(+mean);
  ADREPORT(é);
  ADREPORT(tall);
  ADREPORT(wide);
#ifdef ENDLESS
  return nll.sum() + tied.squaredNorm() + square.sum();
#else
  return nll.sum() + tied.squaredNorm() + square.squaredNorm();
#endif
}
