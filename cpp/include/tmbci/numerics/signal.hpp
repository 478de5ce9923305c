// Convolution and the discrete Fourier transform.
#pragma once

#include <complex>

#include "tmbci/containers/matrix.hpp"

namespace atomic {

// The part where the kernel, which is not flipped, lies wholly inside X.
template <class Type>
matrix<Type> convol2d(const matrix<Type>& X, const matrix<Type>& kernel) {
  if (kernel.rows() > X.rows() || kernel.cols() > X.cols())
    tmbci::bad_shapes("convol2d", X.rows(), X.cols(), kernel.rows(), kernel.cols());
  matrix<Type> out(X.rows() - kernel.rows() + 1, X.cols() - kernel.cols() + 1);
  for (int j = 0; j < out.cols(); j++)
    for (int i = 0; i < out.rows(); i++)
      for (int l = 0; l < kernel.cols(); l++)
        for (int k = 0; k < kernel.rows(); k++) out(i, j) += X(i + k, j + l) * kernel(k, l);
  return out;
}

// Not scaled. The recursion splits z by the least prime factor of its size.
template <class Type>
vector<std::complex<Type>> fft(const vector<std::complex<Type>>& z, bool inverse = false) {
  const tmbci::Index n = z.size();
  if (n < 2) return z;
  tmbci::Index factor = 2;
  while (n % factor) factor++;
  vector<std::complex<Type>> out(n), part(n / factor);
  for (tmbci::Index r = 0; r < factor; r++) {
    for (tmbci::Index k = 0; k < part.size(); k++) part[k] = z[r + factor * k];
    part = fft(part, inverse);
    for (tmbci::Index k = 0; k < n; k++) {
      const double angle = (inverse ? 2 : -2) * M_PI * (r * k % n) / n;
      const double c = std::cos(angle), s = std::sin(angle);
      const Type a = part[k % part.size()].real(), b = part[k % part.size()].imag();
      out[k] = {out[k].real() + (c * a - s * b), out[k].imag() + (s * a + c * b)};
    }
  }
  return out;
}

}  // namespace atomic
