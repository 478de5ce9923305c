#include "support/vectors.hpp"

#include <numeric>

#include "support/simd.hpp"

namespace tmbci {
namespace {

TMBCI_INLINE double sum_products(const double* x, const double* y, int n) {
  double parts[8] = {};
  int i = 0;
  for (; i + 8 <= n; i += 8)
    for (int k = 0; k < 8; k++) parts[k] += x[i + k] * y[i + k];
  for (; i < n; i++) parts[0] += x[i] * y[i];
  return std::accumulate(parts, parts + 8, 0.0);
}

TMBCI_INLINE void add_multiple(double scale, const double* x, int n, double* y) {
  for (int j = 0; j < n; j++) y[j] += scale * x[j];
}

}  // namespace

double dot(const double* x, const double* y, int n) { return vectorised<sum_products>(x, y, n); }

void add_scaled(double scale, const double* x, int n, double* y) {
  vectorised<add_multiple>(scale, x, n, y);
}

}  // namespace tmbci
