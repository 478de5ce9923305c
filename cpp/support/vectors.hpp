// Dense vector arithmetic, at the processor's vector width.
#pragma once

#include "support/wide.hpp"

namespace tmbci {

double dot(const double* x, const double* y, int n);
// y += scale * x
void add_scaled(double scale, const double* x, int n, double* y);
inline void add_scaled(Wide scale, const Wide* x, int n, Wide* y) {
  for (int j = 0; j < n; j++) y[j] += scale * x[j];
}

}  // namespace tmbci
