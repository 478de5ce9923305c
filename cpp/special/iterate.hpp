// The iterations that the special functions share. Each gives up after kMaxTerms.
#pragma once

#include <cmath>
#include <utility>

#include "special/jet.hpp"

namespace tmbci::special {

inline constexpr int kMaxTerms = 1'000'000;

// Every coefficient must settle: at whole arguments, a value may do so long before its derivatives.
template <class J>
bool is_negligible(const J& term, const J& sum) {
  return !(term.largest() > 1e-19 * std::fabs(sum.value()));
}

// 1 + ratio(1) + ratio(1) ratio(2) + ...
template <class J, class Ratio>
J sum_series(Ratio ratio) {
  J term = 1, sum = 1;
  for (int n = 1; n < kMaxTerms; n++) {
    term = term * ratio(double(n));
    sum += term;
    if (is_negligible(term, sum)) return sum;
  }
  return J(1) * NAN;
}

// 1 / (1 + d(1) / (1 + d(2) / (1 + ...))), as the series of its increments (Steed's method).
template <class J, class Numerator>
J continued_fraction(Numerator d) {
  J inverse = 1;
  return sum_series<J>([&](double n) {
    const J shift = d(n) * inverse;
    inverse = 1 / (1 + shift);
    return -shift * inverse;
  });
}

// Calls add(offset, exp(log_term(offset))) at the non-zero multiples of `stride` in [low, high].
// log_term(0) is 0, near the only peak, and each side ends where its terms fall below `floor`.
// Returns false if that takes too long.
template <class LogTerm, class Add>
bool walk_from_peak(double stride, double low, double high, LogTerm log_term, Add add,
                    double floor = -48) {
  for (double step : {stride, -stride}) {
    for (int n = 1; low <= n * step && n * step <= high; n++) {
      const auto term = log_term(n * step);
      if (n == kMaxTerms || std::isnan(term.value())) return false;
      if (term.value() > -745) add(n * step, exp(term));
      if (term.value() < floor) break;
    }
  }
  return true;
}

// log(stride * sum exp(log_term)), over the same offsets and 0.
template <class J, class LogTerm>
J log_sum_from_peak(double stride, double low, double high, LogTerm log_term) {
  const J peak = log_term(0.0);
  J others;
  const bool ended = walk_from_peak(
      stride, low, high, [&](double offset) { return log_term(offset) - peak; },
      [&](double, const J& term) { others += term; });
  return ended ? peak + log1p(others) + std::log(stride) : J(1) * NAN;
}

// A smooth bell that is far from its ends sums to the same, to rounding, at a third of its
// standard deviation apart as at every integer.
inline double stride_for(double deviation, double distance_to_end) {
  return distance_to_end > 12 * deviation ? std::max(1.0, std::floor(deviation / 3)) : 1;
}

// The root of an increasing function, which returns (value, slope): Newton's method, with steps
// that may at most double, and bisection whenever it leaves the bracket or stalls.
template <class F>
double find_root(F f, double x, double reach = 1) {
  double low = -INFINITY, high = INFINITY, last_step = INFINITY;
  for (int iteration = 0; iteration < 200; iteration++) {
    const auto [value, slope] = f(x);
    if (std::isnan(value)) return NAN;
    if (value == 0) return x;
    (value < 0 ? low : high) = x;
    double step = slope > 0 && std::isfinite(slope) ? -value / slope : NAN;
    if (std::fabs(value) < 1e-10 && std::fabs(step) < 1e-10 * (1 + std::fabs(x))) return x + step;
    if (std::isinf(high - low)) {
      if (!(std::fabs(step) < reach)) step = std::copysign(reach, -value), reach *= 2;
    } else if (!(low < x + step && x + step < high && std::fabs(step) < last_step / 2)) {
      step = (low + high) / 2 - x;
    }
    if (x + step == x) return x;
    x += step, last_step = std::fabs(step);
  }
  return NAN;
}

}  // namespace tmbci::special
