// A stationary series, seen with noise and with a random intercept for each site. No SIMULATE.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_IVECTOR(time);
  DATA_FACTOR(site);
  PARAMETER(mean);
  PARAMETER_VECTOR(log_sd);  // of the series, the sites and the noise
  PARAMETER_VECTOR(x);
  PARAMETER_VECTOR(u);
  vector<Type> sd = exp(log_sd);
  Type nll = density::SCALE(density::AR1(Type(0.8)), sd(0))(x);
  nll -= dnorm(u, Type(0), sd(1), true).sum();
  for (int i = 0; i < y.size(); i++)
    if (!R_IsNA(asDouble(y(i)))) nll -= dnorm(y(i), mean + x(time(i)) + u(site(i)), sd(2), true);
  matrix<Type> level(u.size(), x.size());
  for (int s = 0; s < u.size(); s++) level.row(s) = (mean + u(s) + x).matrix();
  ADREPORT(level);
  ADREPORT(sd);
  return nll;
}
