// Functions of a square matrix. The scalar code, for random effects, takes a fixed number of steps
// that serves at any point, since the tape cannot repeat a test of convergence.
#pragma once

#include "tmbci/algebra/inverses.hpp"

namespace tmbci {

// a A + b B + c I
template <class Type>
TMBCI_NOINLINE matrix<Type> combine(Type a, matrix<Type> A, double b, const matrix<Type>& B,
                                    double c = 0) {
  for (Index k = 0; k < A.size(); k++) A(k) = a * A(k) + b * B(k);
  for (Index k = 0; k < A.rows(); k++) A(k, k) += c;
  return A;
}

// The core's function of this kind, if it can take A; else the scalar code.
template <class Type, class Code>
matrix<Type> matrix_function(const char* name, BlockKind kind, matrix<Type> A, Code scalar_code) {
  check_square(name, A.rows(), A.cols());
  if (A.size() == 0) return A;
  if (!fits_block(A.data(), A.size())) return scalar_code();
  const int n = A.rows();
  std::copy_n(block(kind, &n, 1, A.data(), A.size(), A.size()).data(), A.size(), A.data());
  return A;
}

// Scaling and squaring, accurate while the norm of A is under 10,000. The first squarings are of
// exp - I, which loses nothing when A is small.
template <class Type>
TMBCI_NOINLINE matrix<Type> exponential(const matrix<Type>& A) {
  return matrix_function("expm", BlockKind::Exponential, A, [&] {
    constexpr int kTerms = 6, kFirstSquarings = 12, kLastSquarings = 6;
    const double step = std::ldexp(1, -kFirstSquarings - kLastSquarings);
    matrix<Type> E(A.rows(), A.rows());
    for (int k = kTerms; k > 0; k--) E = combine<Type>(step / k, product(A, E), step / k, A);
    for (int k = 1; k <= kFirstSquarings; k++)
      E = combine<Type>(1, product(E, E), 2, E, k == kFirstSquarings);
    for (int k = 0; k < kLastSquarings; k++) E = product(E, E);
    return E;
  });
}

// The Denman-Beavers iteration, accurate while the condition number of A is under 1e12.
template <class Type>
matrix<Type> iterated_root(const matrix<Type>& A) {
  constexpr int kSteps = 26;
  const Type size = A.trace();
  matrix<Type> Y = combine(1 / size, A, 0, A), Z = combine<Type>(0, A, 0, A, 1);
  for (int k = 0; k < kSteps; k++) {
    const matrix<Type> Y_inverse = invert(Y, true, "sqrtm").inverse;
    Y = combine<Type>(0.5, Y, 0.5, invert(Z, true, "sqrtm").inverse);
    Z = combine<Type>(0.5, Z, 0.5, Y_inverse);
  }
  return combine(sqrt(size), Y, 0, Y);
}

}  // namespace tmbci
