// The standard normal distribution's log-probability and quantile.
#include "special/jet.hpp"
#include "special/library.hpp"

namespace tmbci::special {
namespace {

constexpr double kLogRootTwoPi = 0.91893853320467274178;
using Long = Jet<1, kMaxOrder>;

// log Phi(x) = log(erfcx(-x / sqrt 2) / 2) - x^2 / 2. Templates subtract a log density from this,
// which leaves only its last digits, so the square is taken exactly.
double log_lower_tail(double x) {
  const double square = x * x, rest = std::fma(x, x, -square);
  if (square == INFINITY) return -INFINITY;
  return (std::log(library::erfcx(-x * M_SQRT1_2) / 2) - rest / 2) - square / 2;
}

}  // namespace

// The first derivative is the hazard h = phi / Phi, and h' = -h (x + h).
void log_normal_cdf(const double* at, int order, Derivatives& out) {
  const double x = at[0];
  if (x > 40) return flat(0, order, out);
  const double value = x < -4 ? log_lower_tail(x) : library::log_ndtr(x);
  if (value == -INFINITY)
    return flat(value, order, out);  // so that Phi's derivatives are 0, not NaN
  if (order > 0 && x < -4) {
    // Here x + h cancels, so use Laplace's fraction h = z + 1 / (z + 2 / (z + ...)), with z = -x.
    expand<1, kUsualOrder>(at, order, out, [](auto v) {
      auto z = -v[0], hazard = z;
      for (int k = 50; k > 0; k--) hazard = z + k / hazard;
      return hazard.integral();
    });
  } else if (order > 0) {
    const double hazard = std::exp(-x * x / 2 - kLogRootTwoPi - value);
    out[1] = hazard;
    out[2] = -hazard * (x + hazard);
    out[3] = -out[2] * (x + 2 * hazard) - hazard;
    if (order > kUsualOrder) {
      const auto slope = [&](const Long& h) { return -h * (Long::variable(0, x) + h); };
      solve_differential<Long>(hazard, slope).integral().store(out);
    }
  }
  out[0] = value;
}

void normal_quantile(const double* at, int order, Derivatives& out) {
  const double x = out[0] = library::ndtri(at[0]);
  if (order == 0) return;
  const double slope = out[1] = std::exp(x * x / 2 + kLogRootTwoPi);
  out[2] = x * slope * slope;
  out[3] = (1 + 2 * x * x) * slope * slope * slope;
  if (order > kUsualOrder)
    solve_differential<Long>(x, [](const Long& q) {
      return exp(q * q / 2 + kLogRootTwoPi);
    }).store(out);
}

void normal_quantile_of_log(const double* at, int order, Derivatives& out) {
  const double x = library::ndtri_exp(at[0]);
  if (!std::isfinite(x)) return flat(x, order, out);
  if (order > 0) {
    log_normal_cdf(&x, kMaxOrder, out);
    invert(Long::from(out)).store(out);
  }
  out[0] = x;
}

}  // namespace tmbci::special
