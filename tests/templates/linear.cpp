// Observations of linear combinations of an AR(1) process, in one of three families.
#include <TMB.hpp>

enum Family { normal, poisson, student };
enum Redraw { none, reported, unreported, wrongly };

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_VECTOR_INDICATOR(keep, y);
  DATA_SPARSE_MATRIX(Z);
  DATA_SPARSE_MATRIX(W);
  DATA_INTEGER(family);
  DATA_INTEGER(redraw);
  DATA_SCALAR(rho);
  PARAMETER(mean);
  PARAMETER_VECTOR(psi);
  PARAMETER(log_sd);
  PARAMETER(log_sigma);

  Type sd = exp(log_sd), sigma = exp(log_sigma);
  vector<Type> parts(3);  // the first state, the data, the other states
  parts(0) = -dnorm(psi(0), mean, sd, true);
  for (int t = 1; t < psi.size(); t++) {
    parts(2) -= dnorm(psi(t), mean + rho * (psi(t - 1) - mean), sd, true);
    SIMULATE {
      if (redraw && t == 1) psi(0) = redraw == unreported ? psi(0) : rnorm(mean, sd);
      if (redraw) psi(t) = rnorm(mean + rho * (psi(t - 1) - mean), redraw == wrongly ? 2 * sd : sd);
    }
  }

  vector<Type> eta = Z * psi;
  for (int i = 0; i < y.size(); i++) {
    if (R_IsNA(asDouble(y(i)))) continue;
    if (family == student) {
      parts(1) -= dt((y(i) - eta(i)) / sigma, Type(3), true) - log_sigma;
      continue;
    }
    Type below = family == normal ? pnorm(y(i), eta(i), sigma) : ppois(y(i), exp(eta(i)));
    parts(1) -= keep(i) * (family == normal ? dnorm(y(i), eta(i), sigma, true)
                                            : dpois(y(i), exp(eta(i)), true));
    parts(1) -=
        keep.cdf_lower(i) * log(squeeze(below)) + keep.cdf_upper(i) * log(1 - squeeze(below));
    SIMULATE { y(i) = family == normal ? rnorm(eta(i), sigma) : rpois(exp(eta(i))); }
  }

  SIMULATE {
    REPORT(y);
    if (redraw != unreported) REPORT(psi);
  }
  Type first = parts(0), rest = parts(2), nll_prior = first + rest, log_prior = -nll_prior;
  Type nll = parts.sum();
  vector<Type> sums = W * psi, growth = exp(sums + log_sd);
  REPORT(parts)
  REPORT(first) REPORT(rest) REPORT(nll_prior) REPORT(log_prior) REPORT(nll) ADREPORT(sums)
      ADREPORT(growth) ADREPORT(sd) return nll;
}
