// Binomial counts, with correlated random coefficients for each group.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_SCALAR(trials);
  DATA_MATRIX(Z);
  DATA_FACTOR(group);
  PARAMETER_VECTOR(beta);
  PARAMETER(log_sd);
  PARAMETER(link);
  PARAMETER_MATRIX(u);  // by coefficient and group
  Type nll = 0, sd = exp(log_sd);
  for (int g = 0; g < u.cols(); g++)
    for (int k = 0; k < u.rows(); k++) nll -= dnorm(u(k, g), k ? link * u(k - 1, g) : Type(0), sd, true);
  for (int i = 0; i < y.size(); i++) {
    Type eta = 0;
    for (int k = 0; k < Z.cols(); k++) eta += Z(i, k) * (k < u.rows() ? beta(k) + u(k, group(i)) : beta(k));
    nll -= dbinom_robust(y(i), trials, eta, true);
  }
  vector<Type> chance = invlogit(vector<Type>(beta(0) + u.row(0).array()));
  ADREPORT(chance);
  ADREPORT(sd);
  return nll;
}
