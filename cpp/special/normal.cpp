// The standard normal distribution's log-probability and quantile.
#include "special/jet.hpp"
#include "special/library.hpp"

namespace tmbci::special {
namespace {

constexpr double kLogRootTwoPi = 0.91893853320467274178;

}  // namespace

// The first derivative is the hazard h = phi / Phi, and h' = -h (x + h).
void log_normal_cdf(const double* at, int order, Derivatives& out) {
  const double x = at[0];
  if (x > 40) return flat(0, out);
  const double value = library::log_ndtr(x);
  if (value == -INFINITY) return flat(value, out);  // so that Phi's derivatives are 0, not NaN
  if (order > 0 && x < -4) {
    // Here x + h cancels, so use Laplace's fraction h = z + 1 / (z + 2 / (z + ...)), with z = -x.
    const auto z = Jet<1, 3>::variable(0, -x, -1);
    auto hazard = z;
    for (int k = 50; k > 0; k--) hazard = z + k / hazard;
    hazard.integral().store(out);
  } else if (order > 0) {
    const double hazard = std::exp(-x * x / 2 - kLogRootTwoPi - value);
    out[1] = hazard;
    out[2] = -hazard * (x + hazard);
    out[3] = -out[2] * (x + 2 * hazard) - hazard;
  }
  out[0] = value;
}

void normal_quantile(const double* at, int order, Derivatives& out) {
  const double x = out[0] = library::ndtri(at[0]);
  if (order == 0) return;
  const double slope = out[1] = std::exp(x * x / 2 + kLogRootTwoPi);
  out[2] = x * slope * slope;
  out[3] = (1 + 2 * x * x) * slope * slope * slope;
}

}  // namespace tmbci::special
