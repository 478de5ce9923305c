#include "support/vectors.hpp"

#include <numeric>

#include "support/simd.hpp"

namespace tmbci {

TMBCI_VECTORISED double dot(const double* x, const double* y, int n) {
  double parts[8] = {};
  int i = 0;
  for (; i + 8 <= n; i += 8)
    for (int k = 0; k < 8; k++) parts[k] += x[i + k] * y[i + k];
  for (; i < n; i++) parts[0] += x[i] * y[i];
  return std::accumulate(parts, parts + 8, 0.0);
}

TMBCI_VECTORISED void add_scaled(double scale, const double* x, int n, double* y) {
  for (int j = 0; j < n; j++) y[j] += scale * x[j];
}

}  // namespace tmbci
