// The elementary functions of two arguments.
#include <algorithm>
#include <cmath>
#include <complex>

#include "special/functions.hpp"

namespace tmbci::special {

// d^i/dx^i d^j/dp^j x^p = x^(p-i) sum_m C(j, m) F^(m)(p) log(x)^(j-m), F = p (p-1) ... (p-i+1).
// Terms with a zero coefficient are left out, which gives the limits at x = 0.
void power(const double* at, int order, Derivatives& out) {
  const double x = at[0], p = at[1];
  out[0] = std::pow(x, p);
  if (order == 0) return;
  const double log_x = std::log(x);
  double F[kMaxOrder + 1] = {1}, log_power[kMaxOrder + 1] = {1};
  for (int j = 1; j <= order; j++) log_power[j] = log_power[j - 1] * log_x;
  for (int i = 0; i <= order; i++) {
    const double x_power = i ? std::pow(x, p - i) : out[0];
    for (int j = 0; i + j <= order; j++) {
      double factor = 0;
      for (int m = 0, ways = 1; m <= std::min(i, j); ways = ways * (j - m) / (m + 1), m++)
        if (F[m] != 0) factor += ways * F[m] * log_power[j - m];
      out[i + j * once_in(1)] = factor == 0 || x_power == 0 ? 0 : factor * x_power;
    }
    for (int m = std::min(i + 1, order); m >= 0; m--)
      F[m] = (p - i) * F[m] + (m ? m * F[m - 1] : 0);
  }
}

// atan2(y, x) is the imaginary part of log(x + iy).
void angle(const double* at, int order, Derivatives& out) {
  const double y = at[0], x = at[1];
  out[0] = std::atan2(y, x);
  const std::complex<double> inverse = 1.0 / std::complex<double>(x, y);
  std::complex<double> of_log = inverse;
  for (int n = 1; n <= order; of_log *= -double(n++) * inverse) {
    std::complex<double> turned = of_log;
    for (int i = 0; i <= n; i++, turned *= std::complex<double>(0, 1))
      out[i + (n - i) * once_in(1)] = turned.imag();
  }
}

}  // namespace tmbci::special
