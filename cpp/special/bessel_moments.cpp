#include "special/bessel_moments.hpp"

#include <vector>

#include "support/vector_maths.hpp"

namespace tmbci::special {
namespace {

constexpr int kLanes = 8;
// Within these the integrand has died away by kLastT, and exp(nu t) stays far from overflow.
constexpr double kLeastX = 1e-6, kMostNu = 12, kLastT = 24;
// Of the integrand to the sum. The highest moments weigh the tail by up to 10^5.
constexpr double kNegligible = 1e-23;
constexpr double kLeastExponent = -400;  // negligible even beside exp(nu t), and not subnormal

// The trapezoidal rule at the midpoints t = (n + 1/2) step, which serve -t too.
struct Grid {
  explicit Grid(double step) : step(step), most_curvature((1 / (step * step) - 30) / 2.5) {
    for (int n = 0; n * step < kLastT || n % kLanes; n++) {
      const double half = std::sinh((n + 0.5) * step / 2);
      t.push_back((n + 0.5) * step), u.push_back(2 * half * half);
    }
  }
  double step, most_curvature;  // hypot(x, nu), up to which it is exact to rounding
  std::vector<double> t, u;
};

const Grid* grid_for(double x, double nu) {
  static const Grid grids[] = {Grid(5. / 32), Grid(1. / 8), Grid(3. / 32), Grid(1. / 16),
                               Grid(1. / 32)};
  for (const Grid& grid : grids)
    if (x * x + nu * nu <= grid.most_curvature * grid.most_curvature) return &grid;
  return nullptr;
}

template <int K>
TMBCI_INLINE void sum(const Grid& grid, double x, double nu, BesselMoments& out) {
  const double centre_u = K > 1 ? out.centre_u : 0, centre_t = K > 1 ? out.centre_t : 0;
  double sums[K + 1][K + 1][kLanes] = {}, rising[kLanes], falling[kLanes], weight[kLanes];
#pragma omp simd
  for (int l = 0; l < kLanes; l++)
    rising[l] = vector_maths::exp(nu * grid.t[l]), falling[l] = 1 / rising[l];
  const double rise = std::exp(nu * kLanes * grid.step), fall = 1 / rise;
  for (std::size_t n = 0; n < grid.t.size(); n += kLanes) {
    const double *t = &grid.t[n], *u = &grid.u[n];
#pragma omp simd
    for (int l = 0; l < kLanes; l++) {
      const double exponent = -x * u[l];
      const double decay = vector_maths::exp(exponent < kLeastExponent ? kLeastExponent : exponent);
      double right = decay * rising[l], left = decay * falling[l];
      weight[l] = right + left;
#pragma GCC unroll 4
      for (int j = 0; j <= K; j++) {
        double term = right + left;
#pragma GCC unroll 4
        for (int i = 0; i + j <= K; i++) sums[j][i][l] += term, term *= centre_u - u[l];
        right *= t[l] - centre_t, left *= -t[l] - centre_t;
      }
      rising[l] *= rise, falling[l] *= fall;
    }
    if (weight[kLanes - 1] < kNegligible * sums[0][0][0]) break;
  }
  for (int j = 0; j <= K; j++)
    for (int i = 0; i + j <= K; i++) {
      const double* s = sums[j][i];
      out.of[i + j * once_in(1)] =
          (((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))) * (grid.step / 2);
    }
}

// Higher moments are taken about the means, so that the cumulants do not cancel.
TMBCI_INLINE void sum_to(int order, const Grid& grid, double x, double nu, BesselMoments& out) {
  out.centre_u = out.centre_t = 0;
  sum<1>(grid, x, nu, out);
  if (order <= 1) return;
  out.centre_u = -out.of[once_in(0)] / out.of[0], out.centre_t = out.of[once_in(1)] / out.of[0];
  sum<kUsualOrder>(grid, x, nu, out);
}

}  // namespace

bool bessel_moments(double x, double nu, int order, BesselMoments& out) {
  const Grid* grid = x >= kLeastX && std::fabs(nu) <= kMostNu ? grid_for(x, nu) : nullptr;
  if (grid) vectorised<sum_to>(order, *grid, x, nu, out);
  return grid;
}

}  // namespace tmbci::special
