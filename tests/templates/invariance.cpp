// An AR(1) process seen through normal or Poisson data. Each quantity has a unit of its own, and
// the sum can be written in several ways.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(form);
  DATA_INTEGER(poisson);
  DATA_VECTOR(y);
  DATA_IVECTOR(time);
  DATA_IVECTOR(place);  // of each time's effect
  DATA_SCALAR(y_unit);
  DATA_VECTOR(theta_units);
  DATA_IVECTOR(theta_place);
  DATA_VECTOR(psi_units);
  PARAMETER_VECTOR(theta);
  PARAMETER_VECTOR(psi);

  const int n = psi.size();
  const vector<Type> plain = theta(theta_place) * theta_units;
  const Type mean = plain[0], sd = exp(plain[1]), rho = 0.6;
  const Type sigma = poisson ? Type(0) : exp(plain[2]) / y_unit;
  vector<Type> x = psi(place) * psi_units, centred = x - mean;

  Type prior = -log(psi_units).sum();
  if (form == "AR1") {
    prior += density::SCALE(density::AR1(rho), sd)(centred);
  } else if (form == "MVNORM") {
    matrix<Type> Sigma(n, n);
    for (int i = 0; i < n; i++)
      for (int j = 0; j <= i; j++) Sigma(i, j) = sd * sd * pow(rho, i - j);
    prior += density::MVNORM(Sigma)(centred);
  } else {
    prior -= dnorm(x[0], mean, sd, true);
    for (int t = 1; t < n; t++)
      prior -= dnorm(centred[t], rho * centred[t - 1], sd * sqrt(1 - rho * rho), true);
  }

  vector<Type> eta = x(time), terms(y.size());
  if (form == "long sums")
    for (int i = 0; i < y.size(); i++) eta[i] = (eta[i] + x.sum() * sd) - x.reverse().sum() * sd;
  for (int i = 0; i < y.size(); i++)
    terms[i] = poisson ? dpois(y[i], exp(eta[i]), form != "product")
                       : dnorm(y[i], eta[i] / y_unit, sigma, form != "product");
  Type data = terms.sum();
  if (form == "product")
    data = log(terms.head(y.size() / 2).prod()) + log(terms.tail(y.size() / 2).prod());
  if (form == "mean") data = (terms / sd).mean() * y.size() * sd;
  if (!poisson) data -= y.size() * log(y_unit);

  vector<Type> growth = exp(x);
  REPORT(prior);
  ADREPORT(growth);
  return prior - data;
}
