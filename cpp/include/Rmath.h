// Stands for R's header: its constants, and its functions of doubles under their short names.
// Templates that do not include it may use these names for themselves.
#pragma once

#include "tmbci/prelude.hpp"

#define M_2PI 6.283185307179586477
#define M_SQRT_3 1.732050807568877294
#define M_SQRT_32 5.656854249492380195
#define M_SQRT_PI 1.772453850905516027
#define M_SQRT_2dPI 0.7978845608028653559
#define M_1_SQRT_2PI 0.3989422804014326779
#define M_LN_2PI 1.837877066409345484
#define M_LN_SQRT_PI 0.5723649429247000871
#define M_LN_SQRT_2PI 0.9189385332046727418
#define M_LN_SQRT_PId2 0.2257913526447274324
#define M_LOG10_2 0.3010299956639811952

using namespace atomic::Rmath;

inline double gammafn(double x) { return atomic::gamma_utils::gammafn(x); }
inline double lgammafn(double x) { return Rf_lgammafn(x); }
inline double psigamma(double x, double n) { return Rf_psigamma(x, n); }
inline double digamma(double x) { return psigamma(x, 0); }
inline double trigamma(double x) { return psigamma(x, 1); }
inline double fmin2(double a, double b) { return Rf_fmin2(a, b); }
inline double fmax2(double a, double b) { return -Rf_fmin2(-a, -b); }
inline double R_pow(double x, double p) { return std::pow(x, p); }
inline double R_pow_di(double x, int n) { return std::pow(x, n); }
inline double bessel_i(double x, double nu, double expo) { return Rf_bessel_i(x, nu, expo); }
inline double bessel_k(double x, double nu, double expo) { return Rf_bessel_k(x, nu, expo); }

// log |n (n - 1) ... (n - k + 1) / k!|, for any real n. k is rounded.
inline double lchoose(double n, double k) {
  k = std::round(k);
  if (k < 0 || (n >= 0 && k > n && n == std::floor(n))) return -INFINITY;
  return tmbci::log_rising(n < 0 ? -n : n - k + 1, k) - tmbci::log_factorial(k);
}

inline double choose(double n, double k) {
  const double negative_factors = std::max(0.0, std::round(k) - (n < 0 ? 0 : std::floor(n) + 1));
  const double size = std::exp(lchoose(n, k));
  return (std::fmod(negative_factors, 2) ? -1 : 1) * (n == std::floor(n) ? std::round(size) : size);
}

inline double pnorm(double x, double mean, double sd, int lower_tail, int log_p) {
  return Rf_pnorm5(x, mean, sd, lower_tail, log_p);
}
inline double qnorm(double p, double mean, double sd, int lower_tail, int log_p) {
  return Rf_qnorm5(p, mean, sd, lower_tail, log_p);
}
inline double pgamma(double q, double shape, double scale, int lower_tail, int log_p) {
  return Rf_pgamma(q, shape, scale, lower_tail, log_p);
}
inline double qgamma(double p, double shape, double scale, int lower_tail, int log_p) {
  return Rf_qgamma(p, shape, scale, lower_tail, log_p);
}
inline double ppois(double q, double mean, int lower_tail, int log_p) {
  return Rf_ppois(q, mean, lower_tail, log_p);
}
inline void pnorm_both(double x, double* lower, double* upper, int tails, int log_p) {
  Rf_pnorm_both(x, lower, upper, tails, log_p);
}
