// The gamma and beta distribution functions and their inverses. Derivatives in x come from the
// density, and those in the shapes from a series or continued fraction for the smaller tail.
#include <cfloat>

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

bool is_below_bulk(double x, double a) { return x < a + 1; }

// log P(x, a) below the bulk, and log(1 - P) above. X is J or double.
template <class X, class J>
J log_near_gamma_tail(const X& x, const J& a) {
  using std::log;
  if (is_below_bulk(J(x).value(), a.value()))
    return a * log(x) - x - lgamma(a + 1) +
           log(sum_series<J>([&](double n) { return x / (a + n); }));
  const J first = x + 1 - a;  // Legendre's fraction
  const J fraction = continued_fraction<J>(
      [&](double n) { return n * (a - n) / (first + (2 * n - 2)) / (first + 2 * n); });
  return a * log(x) - x - lgamma(a) + log(fraction / first);
}

// The derivatives of P(x, a) in a. The value is left unspecified.
template <class J>
J gamma_shape_slopes(double x, const J& a) {
  const double tail = is_below_bulk(x, a.value()) ? library::gammainc(a.value(), x)
                                                  : -library::gammaincc(a.value(), x);
  return with_log_slopes(tail, log_near_gamma_tail(x, a));
}

// Those of P(x + unit * variable 0, a). The series runs on shorter jets, in a alone.
template <class J>
J gamma_slopes(double x, double unit, const J& a) {
  const J moved = J::variable(0, x, unit);
  const J along_x = exp((a - 1) * log(moved) - moved - lgamma(a) + std::log(unit)).integral();
  Derivatives in_a;
  gamma_shape_slopes(x, Jet<1, J::kOrder>::variable(0, a.value())).store(in_a);
  return along_x + a.apply(in_a.data());
}

// log Gamma(a + b) - log Gamma(a) - log Gamma(b), without cancelling if one shape is far larger.
template <class J>
J log_inverse_beta(const J& a, const J& b) {
  const J &large = a.value() > b.value() ? a : b, &small = a.value() > b.value() ? b : a;
  const double at[] = {large.value(), small.value()};
  const double sum = at[0] + at[1];
  Derivatives rising, of_sum;
  log_rising(at, J::kOrder, rising);
  log_gamma(&sum, J::kOrder, of_sum);
  // Terms in `small` come from log Gamma(a + b) alone; those purely in `large` are the difference.
  return ((large + small).apply(of_sum.data()) - large.apply(of_sum.data())) +
         large.apply(rising.data()) - lgamma(small);
}

bool is_below_bulk(double x, double rest, double a, double b) {
  return x * (b + 1) < rest * (a + 1);
}

// log I_x(a, b), for x below the bulk. X is J or double.
template <class X, class J>
J log_near_beta_tail(const X& x, const X& log_x, const X& log_rest, const J& a, const J& b) {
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
  if (is_below_bulk(x, rest, a.value(), b.value()))
    return along_x + exp(log_near_beta_tail(x, log_x, log_rest, a, b));
  return along_x - exp(log_near_beta_tail(rest, log_rest, log_x, b, a));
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
  if (std::isnan(x) || !is_shape(a)) return flat(NAN, order, out);
  if (x <= 0 || x == INFINITY) return flat((x > 0) != upper, order, out);
  if (order > 0)
    expand<2, 1>(at, order, out,
                 [&](auto v) { return gamma_slopes(x, 1, v[1]) * (upper ? -1.0 : 1.0); });
  out[0] = upper ? library::gammaincc(a, x) : library::gammainc(a, x);
}

// The logarithm of a `tail`, whose complement is `other`. `log_near()` expands the logarithm of
// this tail if `is_near`, and otherwise that of the other. It alone holds where a tail underflows.
template <class J, class LogNear>
J log_tail(double tail, double other, bool is_near, LogNear log_near) {
  constexpr double kLeastExact = 1e-280;
  if (is_near && tail < kLeastExact) return log_near();
  const double value = other < 0.5 ? std::log1p(-other) : std::log(tail);
  if (J::kOrder == 0) return value;
  if (is_near) return log_near().with_value(value);
  return log(with_log_slopes(-other, log_near()).with_value(tail)).with_value(value);
}

template <class J>
J log_gamma_probability(bool upper, const J& x, const J& a) {
  const double p = library::gammainc(a.value(), x.value()),
               q = library::gammaincc(a.value(), x.value());
  return log_tail<J>(upper ? q : p, upper ? p : q, upper != is_below_bulk(x.value(), a.value()),
                     [&] { return log_near_gamma_tail(x, a); });
}

void log_gamma_probability(bool upper, const double* at, int order, Derivatives& out) {
  if (std::isnan(at[0]) || !is_shape(at[1])) return flat(NAN, order, out);
  if (at[0] <= 0 || at[0] == INFINITY) return flat(std::log((at[0] > 0) != upper), order, out);
  expand<2>(at, order, out, [&](auto v) { return log_gamma_probability(upper, v[0], v[1]); });
}

void log_beta_probability(bool upper, const double* at, int order, Derivatives& out) {
  const double x = at[0], a = at[1], b = at[2];
  if (std::isnan(x) || !is_shape(a) || !is_shape(b)) return flat(NAN, order, out);
  if (x <= 0 || x >= 1) return flat(std::log((x >= 1) != upper), order, out);
  const double p = library::betainc(a, b, x), q = library::betaincc(a, b, x);
  const bool below = is_below_bulk(x, 1 - x, a, b);
  expand<3>(at, order, out, [&](auto v) {
    const auto log_x = log(v[0]), log_rest = log1p(-v[0]);
    return log_tail<typename decltype(v)::value_type>(
        upper ? q : p, upper ? p : q, upper != below, [&] {
          return below ? log_near_beta_tail(v[0], log_x, log_rest, v[1], v[2])
                       : log_near_beta_tail(1 - v[0], log_rest, log_x, v[2], v[1]);
        });
  });
}

}  // namespace

void gamma_cdf(const double* at, int order, Derivatives& out) {
  gamma_probability(false, at, order, out);
}

// Here x is the mean of a Poisson count, so a negative one is a mistake.
void gamma_tail(const double* at, int order, Derivatives& out) {
  if (at[0] < 0) return flat(NAN, order, out);
  gamma_probability(true, at, order, out);
}

// The quantiles are expanded in relative steps, as a small shape makes them tiny.
void gamma_quantile(const double* at, int order, Derivatives& out) {
  if (!(at[0] >= 0 && at[0] <= 1 && is_shape(at[1]))) return flat(NAN, order, out);
  const double x = library::gammaincinv(at[1], at[0]);
  if (!(x > 0 && x < INFINITY)) return flat(x, order, out);
  if (order > 0)
    expand<2, 1>(at, order, out, [&](auto v) { return x * invert(gamma_slopes(x, x, v[1])); });
  out[0] = x;
}

void log_gamma_cdf(const double* at, int order, Derivatives& out) {
  log_gamma_probability(false, at, order, out);
}

void log_gamma_tail(const double* at, int order, Derivatives& out) {
  log_gamma_probability(true, at, order, out);
}

// Solves for log x, matching the logarithm of the smaller tail.
void gamma_quantile_of_log(const double* at, int order, Derivatives& out) {
  using Line = Jet<1, 1>;
  const double log_p = at[0], a = at[1];
  if (!(log_p <= 0 && is_shape(a))) return flat(NAN, order, out);
  const bool upper = at[2], swap = log_p > -M_LN2, small_is_upper = upper != swap;
  const double target = swap ? std::log(-std::expm1(log_p)) : log_p;
  const auto miss = [&](double t) {
    const double x = std::exp(t), sign = small_is_upper ? -1 : 1;
    if (x < DBL_MIN || x == INFINITY) return std::pair(t, 0.0);
    const Line found = log_gamma_probability(small_is_upper, Line::variable(0, x, x), Line(a));
    return std::pair(sign * (found.value() - target), sign * found.slope());
  };
  const double x = std::exp(find_root(miss, std::log(a)));
  if (target == -INFINITY) return flat(small_is_upper ? INFINITY : 0, order, out);
  if (!(x > 2 * DBL_MIN)) return flat(x * 0, order, out);
  if (order > 0)
    expand<2, 1>(at, order, out, [&](auto v) {
      return x * invert(log_gamma_probability(upper, v[0].variable(0, x, x), v[1]));
    });
  out[0] = x;
}

void log_beta_cdf(const double* at, int order, Derivatives& out) {
  log_beta_probability(false, at, order, out);
}

void log_beta_tail(const double* at, int order, Derivatives& out) {
  log_beta_probability(true, at, order, out);
}

void beta_cdf(const double* at, int order, Derivatives& out) {
  const double x = at[0];
  if (std::isnan(x) || !is_shape(at[1]) || !is_shape(at[2])) return flat(NAN, order, out);
  if (x <= 0 || x >= 1) return flat(x >= 1, order, out);
  if (order > 0)
    expand<3, 1>(at, order, out, [&](auto v) { return beta_slopes(x, 1 - x, 1, v[1], v[2]); });
  out[0] = library::betainc(at[1], at[2], x);
}

void beta_quantile(const double* at, int order, Derivatives& out) {
  const double p = at[0];
  if (!(p >= 0 && p <= 1 && is_shape(at[1]) && is_shape(at[2]))) return flat(NAN, order, out);
  if (p == 0 || p == 1) return flat(p, order, out);
  const double t = beta_quantile_logit(p, at[1], at[2]);
  if (!(std::fabs(t) < 700)) return flat(std::round(logistic(t)), order, out);
  const double x = logistic(t), rest = logistic(-t), unit = x * rest;
  if (order > 0)
    expand<3, 1>(at, order, out,
                 [&](auto v) { return unit * invert(beta_slopes(x, rest, unit, v[1], v[2])); });
  out[0] = x;
}

}  // namespace tmbci::special
