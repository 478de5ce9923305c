// The logarithm of the gamma function, its derivatives and its differences.
#include <cmath>

#include "special/jet.hpp"
#include "special/memo.hpp"
#include "system/system.hpp"

namespace tmbci::special {
namespace {

// From here on, Stirling's series is exact to rounding.
constexpr double kLarge = 12;
constexpr int kTerms = 8;
constexpr double kBernoulli[kTerms] = {1. / 6,  -1. / 30,     1. / 42, -1. / 30,
                                       5. / 66, -691. / 2730, 7. / 6,  -3617. / 510};

// The Kth derivative of log Gamma(x) - (x - 1/2) log x + x - log(2 pi) / 2, at x = 1 / r.
template <int K>
double stirling_remainder(double r) {
  double sum = 0;
  for (int i = kTerms - 1; i >= 0; i--) {
    const double n = 2 * i + 2, factor[] = {1 / (n * (n - 1)), -1 / n, 1, -(n + 1)};
    sum = sum * (r * r) + kBernoulli[i] * factor[K];
  }
  for (int k = 0; k <= K; k++) sum *= r;
  return sum;
}

// Every count in the data asks for its factorial.
const auto kAtWholeNumbers = [] {
  std::array<double, 512> table;
  for (std::size_t n = 0; n < table.size(); n++) table[n] = system::log_gamma(n);
  return table;
}();

double value_of(double x) {
  return x > 0 && x < kAtWholeNumbers.size() && x == int(x) ? kAtWholeNumbers[int(x)]
                                                            : system::log_gamma(x);
}

// Fills out[1] to out[3].
void fill_slopes(double x, double* out) {
  if (x < 0) {  // reflection
    const double cot = M_PI / std::tan(M_PI * std::remainder(x, 1)), csc2 = M_PI * M_PI + cot * cot;
    fill_slopes(1 - x, out);
    out[1] -= cot, out[2] = csc2 - out[2], out[3] -= 2 * cot * csc2;
    return;
  }
  double first = 0, second = 0, third = 0;
  for (; x < kLarge; x++) {
    const double r = 1 / x;
    first += r, second += r * r, third += r * r * r;
  }
  const double r = 1 / x;
  out[1] = std::log(x) - r / 2 + stirling_remainder<1>(r) - first;
  out[2] = r + r * r / 2 + stirling_remainder<2>(r) + second;
  out[3] = -r * r * (1 + r) + stirling_remainder<3>(r) - 2 * third;
}

// The nth derivative is (-1)^n (n - 1)! sum_k (x + k)^-n, summed by Euler and Maclaurin's formula.
double nth_derivative(double x, int n) {
  if (n == 0) return value_of(x);
  if (n <= 3) {
    double slopes[4];
    fill_slopes(x, slopes);
    return slopes[n];
  }
  if (!(x > -1e6)) return NAN;
  double sum = 0;
  for (; x < kLarge + 2 * n; x++) sum += std::pow(x, -n);
  double term = n / (2 * x), tail = x / (n - 1) + 0.5;
  for (int i = 0, k = 2; i < kTerms; i++, k += 2) {
    tail += kBernoulli[i] * term;
    term *= (n + k - 1.0) * (n + k) / ((k + 1) * (k + 2) * x * x);
  }
  return (n % 2 ? -1 : 1) * std::tgamma(n) * (sum + tail * std::pow(x, -n));
}

// Fills out[1] to out[3], and on to out[order].
void fill_slopes(double x, int order, double* out) {
  fill_slopes(x, out);
  for (int n = kUsualOrder + 1; n <= order; n++) out[n] = nth_derivative(x, n);
}

// The kth derivative of log Gamma(x + n) - log Gamma(x), for k > 1 and both ends past
// kLarge + 2 k. Each power of x in Stirling's series is differenced on its own.
double high_stirling_difference(double x, double n, int k) {
  const auto change = [&](int p) { return std::pow(x, -p) * std::expm1(-p * std::log1p(n / x)); };
  double sum = change(k - 1) / (k - 1) + change(k) / 2, weight = k / 2.0;
  for (int i = 0, m = 2; i < kTerms; i++, m += 2) {
    sum += kBernoulli[i] * weight * change(k + m - 1);
    weight *= (k + m - 1.0) * (k + m) / ((m + 1) * (m + 2));
  }
  return (k % 2 ? -1 : 1) * kFactorial[k - 1] * sum;
}

// log Gamma(x + n) - log Gamma(x) and its derivatives in x, for large x. The leading terms are
// subtracted by hand, so that a negative binomial stays accurate all the way to its Poisson limit.
void stirling_difference(double x, double n, int order, double* out) {
  const double end = x + n;
  const double r = 1 / x, s = 1 / end, gap = n * r * s, log_ratio = std::log1p(n * r);
  out[0] = ((x - 0.5) * log_ratio - n) + n * std::log(end) +
           (stirling_remainder<0>(s) - stirling_remainder<0>(r));
  if (order == 0) return;
  out[1] = log_ratio + gap / 2 + (stirling_remainder<1>(s) - stirling_remainder<1>(r));
  out[2] = -gap * (1 + (r + s) / 2) + (stirling_remainder<2>(s) - stirling_remainder<2>(r));
  out[3] =
      gap * (r + s + r * r + r * s + s * s) + (stirling_remainder<3>(s) - stirling_remainder<3>(r));
}

using Slopes = std::array<double, kUsualOrder + 1>;

// The product x (x + 1) ... (x + n - 1), with Stirling's series for all but its first factors.
Slopes log_product(double x, double n) {
  const int factors = n <= 2 * kLarge ? n : x < kLarge ? kLarge : 0;
  double product = 1, first = 0, second = 0, third = 0;
  for (int k = 0; k < factors; k++) {
    const double r = 1 / (x + k);
    product *= x + k, first += r, second += r * r, third += r * r * r;
  }
  Slopes rest{};
  if (factors < n) stirling_difference(x + factors, n - factors, kUsualOrder, rest.data());
  return {rest[0] + std::log(product), rest[1] + first, rest[2] - second, rest[3] + 2 * third};
}

}  // namespace

void log_gamma(const double* at, int order, Derivatives& out) {
  out[0] = value_of(at[0]);
  if (order > 0) fill_slopes(at[0], order, out.data());
}

// Past its slope, it is -log x for a tiny x and x log x for a huge one, to within rounding.
void wide_log_gamma(const double* at, int order, DerivativesIn<Wide>& out) {
  constexpr double kFar = 1e20;
  Derivatives plain;
  log_gamma(at, order, plain);
  std::copy_n(plain.begin(), order + 1, out.begin());
  const Wide x = at[0];
  const bool tiny = std::fabs(x)<1 / kFar, huge = x> kFar;
  for (int k = 2; k <= order && (tiny || huge); k++)
    out[k] = k == 2 ? (tiny ? 1 / (x * x) : 1 / x) : -out[k - 1] * (tiny ? k - 1 : k - 2) / x;
}

void log_gamma_derivative(const double* at, int order, Derivatives& out) {
  if (!(at[1] >= 0 && at[1] <= 100) || at[1] != std::floor(at[1])) return flat(NAN, order, out);
  flat(0, order, out);
  for (int k = 0; k <= order; k++) out[k] = nth_derivative(at[0], int(at[1]) + k);
}

void log_rising(const double* at, int order, Derivatives& out) {
  const double x = at[0], n = at[1], end = x + n;
  double upper[kMaxOrder + 1], lower[kUsualOrder + 1];
  if (order > 0) fill_slopes(end, order, upper);
  for (int j = 1; j <= order; j++)
    for (int i = 0; i + j <= order; i++) out[i + j * once_in(1)] = upper[i + j];
  for (int k = kUsualOrder + 1; k <= order; k++)
    out[k] = n == 0                               ? 0
             : std::min(x, end) >= kLarge + 2 * k ? high_stirling_difference(x, n, k)
                                                  : upper[k] - nth_derivative(x, k);
  if (x >= kLarge && end >= kLarge) return stirling_difference(x, n, order, out.data());
  if (n == 0 && !std::isnan(x)) {  // an empty product, even at x = 0
    out[0] = out[1] = out[2] = out[3] = 0;
    return;
  }
  out[0] = value_of(end) - value_of(x);
  if (order == 0) return;
  fill_slopes(x, lower);
  for (int i = 1; i <= 3; i++) out[i] = upper[i] - lower[i];
}

void log_rising_count(const double* at, int order, Derivatives& out) {
  const double x = at[0], n = at[1];
  if (order <= kUsualOrder && x > 0 && x < 1e12 && n >= 0 && n < 1e9 && n == int(n)) {
    static thread_local Memo<Slopes, 256> memo;
    const Slopes slopes = memo.recall(int(n), x, n, [&] { return log_product(x, n); });
    std::copy(slopes.begin(), slopes.end(), out.begin());
  } else {
    log_rising(at, order, out);
  }
  for (int j = 1; j <= order; j++) std::fill_n(&out[j * once_in(1)], order - j + 1, 0);
}

}  // namespace tmbci::special
