// The gamma and beta distribution functions and their inverses. Derivatives in x come from the
// density, and those in the shapes from a series or continued fraction for the smaller tail.
#include "special/iterate.hpp"
#include "special/library.hpp"

namespace tmbci::special {
namespace {

bool is_shape(double a) { return a > 0 && a < INFINITY; }

// A jet with the given value, from one of its logarithm whose own value has lost digits.
template <class J>
J with_log_slopes(double value, const J& logarithm) {
  return value * exp(logarithm.with_value(0));
}

// The derivatives of P(x, a) in a. The value is left unspecified.
template <class J>
J gamma_shape_slopes(double x, const J& a) {
  if (x < a.value() + 1) {
    const J series = sum_series<J>([&](double n) { return x / (a + n); });
    return with_log_slopes(library::gammainc(a.value(), x),
                           a * std::log(x) - lgamma(a + 1) + log(series));
  }
  const J first = x + 1 - a;  // Legendre's fraction
  const J fraction = continued_fraction<J>(
      [&](double n) { return n * (a - n) / (first + (2 * n - 2)) / (first + 2 * n); });
  return -with_log_slopes(library::gammaincc(a.value(), x),
                          a * std::log(x) - lgamma(a) + log(fraction / first));
}

// Those of P(x + unit * variable 0, a). The series runs on shorter jets, in a alone.
template <class J>
J gamma_slopes(double x, double unit, const J& a) {
  const J moved = J::variable(0, x, unit);
  const J along_x = exp((a - 1) * log(moved) - moved - lgamma(a) + std::log(unit)).integral();
  Derivatives in_a{};
  gamma_shape_slopes(x, Jet<1, J::kOrder>::variable(0, a.value())).store(in_a);
  return along_x + a.apply(in_a[0], in_a[1], in_a[2], in_a[3]);
}

// log Gamma(a + b) - log Gamma(a) - log Gamma(b), without cancelling if one shape is far larger.
template <class J>
J log_inverse_beta(const J& a, const J& b) {
  const J &large = a.value() > b.value() ? a : b, &small = a.value() > b.value() ? b : a;
  const double at[] = {large.value(), small.value()};
  Derivatives rising;
  log_rising(at, 1, rising);
  const J step = large.with_value(0), both = step + small.with_value(0);
  // Terms in `small` come from log Gamma(a + b) alone; those purely in `large` are the difference.
  return both.apply(0, rising[4], rising[8], rising[12]) -
         step.apply(0, rising[4], rising[8], rising[12]) +
         step.apply(rising[0], rising[1], rising[2], rising[3]) - lgamma(small);
}

// log I_x(a, b), for x below about the mean.
template <class J>
J log_beta_tail(double x, double log_x, double log_rest, const J& a, const J& b) {
  const J fraction = continued_fraction<J>([&](double n) {
    const double m = std::floor(n / 2);
    const J above = n == 2 * m ? m * (b - m) : -(a + m) * (a + b + m);
    return x * above / ((a + (n - 1)) * (a + n));
  });
  return a * log_x + b * log_rest + log_inverse_beta(a, b) + log(fraction / a);
}

// The derivatives of I_(x + unit * variable 0)(a, b), where rest = 1 - x.
template <class J>
J beta_slopes(double x, double rest, double unit, const J& a, const J& b) {
  const double log_x = x < rest ? std::log(x) : std::log1p(-rest);
  const double log_rest = x < rest ? std::log1p(-x) : std::log(rest);
  const J log_density = (a - 1) * log(J::variable(0, x, unit)).with_value(log_x) +
                        (b - 1) * log(J::variable(0, rest, -unit)).with_value(log_rest) +
                        log_inverse_beta(a, b);
  const J along_x = exp(log_density + std::log(unit)).integral();
  if (x * (b.value() + 1) < rest * (a.value() + 1))
    return along_x + exp(log_beta_tail(x, log_x, log_rest, a, b));
  return along_x - exp(log_beta_tail(rest, log_rest, log_x, b, a));
}

double logistic(double x) { return 1 / (1 + std::exp(-x)); }

// Solves for t = logit x, matching the logarithm of the smaller tail.
double beta_quantile_logit(double p, double a, double b) {
  const double scale = log_inverse_beta(Jet<1, 0>(a), Jet<1, 0>(b)).value();
  const bool lower = p < 0.5;
  const auto miss = [&](double t) {
    const double x = logistic(t), rest = logistic(-t);
    const auto& tail_of = lower == (t < 0) ? library::betainc : library::betaincc;
    const double log_tail = std::log(t < 0 ? tail_of(a, b, x) : tail_of(b, a, rest));
    return std::pair(lower ? log_tail - std::log(p) : std::log1p(-p) - log_tail,
                     std::exp(a * std::log(x) + b * std::log(rest) + scale - log_tail));
  };
  return find_root(miss, std::log(a) - std::log(b));
}

void gamma_probability(bool upper, const double* at, int order, Derivatives& out) {
  const double x = at[0], a = at[1];
  if (std::isnan(x) || !is_shape(a)) return flat(NAN, out);
  if (x <= 0 || x == INFINITY) return flat((x > 0) != upper, out);
  if (order > 0)
    expand<2, 1>(at, order, out,
                 [&](auto v) { return gamma_slopes(x, 1, v[1]) * (upper ? -1.0 : 1.0); });
  out[0] = upper ? library::gammaincc(a, x) : library::gammainc(a, x);
}

}  // namespace

void gamma_cdf(const double* at, int order, Derivatives& out) {
  gamma_probability(false, at, order, out);
}

// Here x is the mean of a Poisson count, so a negative one is a mistake.
void gamma_tail(const double* at, int order, Derivatives& out) {
  if (at[0] < 0) return flat(NAN, out);
  gamma_probability(true, at, order, out);
}

// The quantiles are expanded in relative steps, as a small shape makes them tiny.
void gamma_quantile(const double* at, int order, Derivatives& out) {
  if (!(at[0] >= 0 && at[0] <= 1 && is_shape(at[1]))) return flat(NAN, out);
  const double x = library::gammaincinv(at[1], at[0]);
  if (!(x > 0 && x < INFINITY)) return flat(x, out);
  if (order > 0)
    expand<2, 1>(at, order, out, [&](auto v) { return x * invert(gamma_slopes(x, x, v[1])); });
  out[0] = x;
}

void beta_cdf(const double* at, int order, Derivatives& out) {
  const double x = at[0];
  if (std::isnan(x) || !is_shape(at[1]) || !is_shape(at[2])) return flat(NAN, out);
  if (x <= 0 || x >= 1) return flat(x >= 1, out);
  if (order > 0)
    expand<3, 1>(at, order, out, [&](auto v) { return beta_slopes(x, 1 - x, 1, v[1], v[2]); });
  out[0] = library::betainc(at[1], at[2], x);
}

void beta_quantile(const double* at, int order, Derivatives& out) {
  const double p = at[0];
  if (!(p >= 0 && p <= 1 && is_shape(at[1]) && is_shape(at[2]))) return flat(NAN, out);
  if (p == 0 || p == 1) return flat(p, out);
  const double t = beta_quantile_logit(p, at[1], at[2]);
  if (!(std::fabs(t) < 700)) return flat(std::round(logistic(t)), out);
  const double x = logistic(t), rest = logistic(-t), unit = x * rest;
  if (order > 0)
    expand<3, 1>(at, order, out,
                 [&](auto v) { return unit * invert(beta_slopes(x, rest, unit, v[1], v[2])); });
  out[0] = x;
}

}  // namespace tmbci::special
