// The elementary functions of two arguments.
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
  const double F[4][2] = {{1, 0}, {p, 1}, {p * (p - 1), 2 * p - 1}, {p * (p - 1) * (p - 2), 0}};
  for (int i = 0; i <= order; i++) {
    const double x_power = i ? std::pow(x, p - i) : out[0];
    double log_power = 1, previous = 0;
    for (int j = 0; i + j <= order; j++) {
      double factor = 0;
      if (F[i][0] != 0) factor += F[i][0] * log_power;
      if (j > 0 && F[i][1] != 0) factor += j * F[i][1] * previous;
      out[i + 4 * j] = factor == 0 || x_power == 0 ? 0 : factor * x_power;
      previous = log_power;
      log_power *= log_x;
    }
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
      out[i + 4 * (n - i)] = turned.imag();
  }
}

}  // namespace tmbci::special
