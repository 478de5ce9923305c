// The elementary functions of two arguments.
#include <algorithm>
#include <cmath>
#include <complex>

#include "special/functions.hpp"

namespace tmbci::special {
namespace {

// d^i/dx^i d^j/dp^j x^p = x^(p-i) sum_m C(j, m) F^(m)(p) log(x)^(j-m), F = p (p-1) ... (p-i+1).
// Terms with a zero coefficient are left out, which gives the limits at x = 0.
template <class Real>
void power_in(const double* at, int order, DerivativesIn<Real>& out) {
  const Real x = at[0], p = at[1];
  out[0] = std::pow(at[0], at[1]);
  if (order == 0) return;
  const Real log_x = std::log(x);
  Real F[kMaxOrder + 1] = {1}, log_power[kMaxOrder + 1] = {1};
  for (int j = 1; j <= order; j++) log_power[j] = log_power[j - 1] * log_x;
  for (int i = 0; i <= order; i++) {
    const Real x_power = i ? std::pow(x, p - i) : out[0];
    for (int j = 0; i + j <= order; j++) {
      Real factor = 0;
      for (int m = 0, ways = 1; m <= std::min(i, j); ways = ways * (j - m) / (m + 1), m++)
        if (F[m] != 0) factor += ways * F[m] * log_power[j - m];
      out[i + j * once_in(1)] = factor == 0 || x_power == 0 ? 0 : factor * x_power;
    }
    for (int m = std::min(i + 1, order); m >= 0; m--)
      F[m] = (p - i) * F[m] + (m ? m * F[m - 1] : 0);
  }
}

// atan2(y, x) is the imaginary part of log(x + iy).
template <class Real>
void angle_in(const double* at, int order, DerivativesIn<Real>& out) {
  const Real y = at[0], x = at[1];
  out[0] = std::atan2(y, x);
  const std::complex<Real> inverse = Real(1) / std::complex<Real>(x, y);
  std::complex<Real> of_log = inverse;
  for (int n = 1; n <= order; of_log *= -Real(n++) * inverse) {
    std::complex<Real> turned = of_log;
    for (int i = 0; i <= n; i++, turned *= std::complex<Real>(0, 1))
      out[i + (n - i) * once_in(1)] = turned.imag();
  }
}

}  // namespace

void power(const double* at, int order, Derivatives& out) { power_in(at, order, out); }
void angle(const double* at, int order, Derivatives& out) { angle_in(at, order, out); }
void wide_power(const double* at, int order, DerivativesIn<Wide>& out) { power_in(at, order, out); }
void wide_angle(const double* at, int order, DerivativesIn<Wide>& out) { angle_in(at, order, out); }

}  // namespace tmbci::special
