// Dense vector arithmetic, at the processor's vector width.
#pragma once

namespace tmbci {

double dot(const double* x, const double* y, int n);
// y += scale * x
void add_scaled(double scale, const double* x, int n, double* y);

}  // namespace tmbci
