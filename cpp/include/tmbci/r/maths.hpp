// The few internals of TMB and of R's C library on which templates build their own atomic
// functions.
#pragma once

#include "tmbci/distributions.hpp"
#include "tmbci/distributions/kernels.hpp"

namespace atomic {

template <class Type>
CppAD::vector<Type> pnorm1(const CppAD::vector<Type>& x) {
  return {pnorm(x[0])};
}
template <class Type>
CppAD::vector<Type> qnorm1(const CppAD::vector<Type>& p) {
  return {qnorm(p[0])};
}

// A template may declare any of these for itself, in any namespace, so each is always emitted.
namespace Rmath {

#define TMBCI_C_FUNCTION extern "C" __attribute__((used, cold)) inline

TMBCI_C_FUNCTION double Rf_lgammafn(double x) { return tmbci::log_gamma(x); }
TMBCI_C_FUNCTION double Rf_psigamma(double x, double n) {
  return tmbci::special(tmbci::Special::LogGammaDerivative, x, n + 1);
}
TMBCI_C_FUNCTION double Rf_lbeta(double a, double b) { return tmbci::log_beta(a, b); }
TMBCI_C_FUNCTION double Rf_fmin2(double a, double b) { return a < b || a != a ? a : b; }
TMBCI_C_FUNCTION double Rf_logspace_add(double a, double b) { return ::logspace_add(a, b); }
TMBCI_C_FUNCTION double Rf_logspace_sub(double a, double b) { return ::logspace_sub(a, b); }
TMBCI_C_FUNCTION double Rf_bessel_i(double x, double nu, double expo) {
  return bessel_utils::bessel_i(x, nu, expo);
}
TMBCI_C_FUNCTION double Rf_bessel_k(double x, double nu, double expo) {
  return bessel_utils::bessel_k(x, nu, expo);
}

TMBCI_C_FUNCTION double Rf_dnorm4(double x, double mean, double sd, int give_log) {
  return ::dnorm(x, mean, sd, give_log);
}

TMBCI_C_FUNCTION double Rf_pnorm5(double x, double mean, double sd, int lower_tail, int log_p) {
  const double z = sd < 0 ? NAN : sd == 0 && x == mean ? INFINITY : (x - mean) / sd;
  const double logarithm = tmbci::special(tmbci::Special::LogNormalCdf, lower_tail ? z : -z);
  return log_p ? logarithm : std::exp(logarithm);
}

// `tails` is 0 for the lower, 1 for the upper and 2 for both.
TMBCI_C_FUNCTION void Rf_pnorm_both(double x, double* lower, double* upper, int tails, int log_p) {
  if (tails != 1) *lower = Rf_pnorm5(x, 0, 1, true, log_p);
  if (tails != 0) *upper = Rf_pnorm5(x, 0, 1, false, log_p);
}

TMBCI_C_FUNCTION double Rf_qnorm5(double p, double mean, double sd, int lower_tail, int log_p) {
  using tmbci::Special;
  const double z =
      tmbci::special(log_p ? Special::NormalQuantileOfLog : Special::NormalQuantile, p);
  return sd < 0 ? NAN : mean + sd * (lower_tail ? z : -z);
}

TMBCI_C_FUNCTION double Rf_pgamma(double q, double shape, double scale, int lower_tail, int log_p) {
  using tmbci::Special;
  const double logarithm =
      tmbci::special<double>(lower_tail ? Special::LogGammaCdf : Special::LogGammaTail,
                             scale > 0 ? q / scale : NAN, shape);
  return log_p ? logarithm : std::exp(logarithm);
}

TMBCI_C_FUNCTION double Rf_qgamma(double p, double shape, double scale, int lower_tail, int log_p) {
  return (scale < 0 ? NAN : scale) * tmbci::special<double>(tmbci::Special::GammaQuantileOfLog,
                                                            log_p ? p : std::log(p), shape,
                                                            !lower_tail);
}

// A count is at most k if the gamma wait for k + 1 events passes the mean.
TMBCI_C_FUNCTION double Rf_ppois(double q, double mean, int lower_tail, int log_p) {
  const double count = std::floor(q + 1e-7);  // forgives rounding, as R does
  if (!(mean >= 0)) return NAN;
  if (count < 0 || count == INFINITY) return Rf_pnorm5(count * INFINITY, 0, 1, lower_tail, log_p);
  return Rf_pgamma(mean, count + 1, 1, !lower_tail, log_p);
}

#undef TMBCI_C_FUNCTION

}  // namespace Rmath
}  // namespace atomic
