#include "tape/special.hpp"

#include <cmath>
#include <complex>

namespace tmbci {
namespace {

// d^i/dx^i d^j/dp^j x^p = x^(p-i) sum_m C(j, m) F^(m)(p) log(x)^(j-m), F = p (p-1) ... (p-i+1).
// Terms with a zero coefficient are left out, which gives the limits at x = 0.
void power(double x, double p, int order, Derivatives& out) {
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
void angle(double y, double x, int order, Derivatives& out) {
  out[0] = std::atan2(y, x);
  const std::complex<double> inverse = 1.0 / std::complex<double>(x, y);
  std::complex<double> of_log = inverse;
  for (int n = 1; n <= order; of_log *= -double(n++) * inverse) {
    std::complex<double> turned = of_log;
    for (int i = 0; i <= n; i++, turned *= std::complex<double>(0, 1))
      out[i + 4 * (n - i)] = turned.imag();
  }
}

// The recurrence carries x past 12, where Stirling's series is exact to rounding.
void log_gamma(double x, int order, Derivatives& out) {
  int sign;
  out[0] = lgamma_r(x, &sign);
  if (order == 0) return;
  if (x < 0) {  // reflection
    const double value = out[0], cot = M_PI / std::tan(M_PI * x), csc2 = M_PI * M_PI + cot * cot;
    log_gamma(1 - x, order, out);
    out[0] = value, out[1] -= cot, out[2] = csc2 - out[2], out[3] -= 2 * cot * csc2;
    return;
  }
  double first = 0, second = 0, third = 0;
  for (; x < 12; x++) first -= 1 / x, second += 1 / (x * x), third -= 2 / (x * x * x);
  constexpr double kBernoulli[] = {1. / 6,  -1. / 30,     1. / 42, -1. / 30,
                                   5. / 66, -691. / 2730, 7. / 6,  -3617. / 510};
  const double r = 1 / x;
  double term = 1, n = 0;
  for (double bernoulli : kBernoulli) {
    term *= r * r, n += 2;
    first -= bernoulli * term / n;
    second += bernoulli * term * r;
    third -= bernoulli * term * r * r * (n + 1);
  }
  out[1] = first + std::log(x) - r / 2;
  out[2] = second + r + r * r / 2;
  out[3] = third - r * r * (1 + r);
}

}  // namespace

int arity_of(Special function) { return function == Special::LogGamma ? 1 : 2; }

void differentiate(Special function, const double* x, int order, Derivatives& out) {
  switch (function) {
    case Special::Pow: return power(x[0], x[1], order, out);
    case Special::Atan2: return angle(x[0], x[1], order, out);
    case Special::LogGamma: return log_gamma(x[0], order, out);
  }
}

}  // namespace tmbci
