#include "sparse/dense.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace tmbci::dense {
namespace {

void *dgemm, *dtrsm, *dpotrf, *dpotri, *dgetrf, *dgetri;

// The library's integers may have 32 bits or 64. On a little-endian processor, a wide one that is
// not negative serves as either, and so does an array that only the library reads.
using Integer = std::int64_t;
Integer widened(int value) { return value; }
template <class T>
T widened(T other) {
  return other;
}

// Fortran takes every argument by address.
template <class T>
T* address(T* pointer) {
  return pointer;
}
template <class T>
const T* address(const T& value) {
  return &value;
}
template <class... Arguments>
void call(void* routine, Arguments... arguments) {
  reinterpret_cast<void (*)(decltype(address(widened(arguments)))...)>(routine)(
      address(widened(arguments))...);
}

double log_diagonal(int n, const double* A) {
  double total = 0;
  for (int i = 0; i < n; i++) total += std::log(std::fabs(A[i * (n + 1)]));
  return total;
}

}  // namespace

void use_library(const std::function<void*(const char*, const char*)>& find) {
  dgemm = find("dgemm", "cciiiddididdi"), dtrsm = find("dtrsm", "cccciiddidi");
  dpotrf = find("dpotrf", "cidii"), dpotri = find("dpotri", "cidii");
  dgetrf = find("dgetrf", "iidiii"), dgetri = find("dgetri", "idiidii");
}

void gemm(char op_a, char op_b, int m, int n, int k, double alpha, const double* A, int lda,
          const double* B, int ldb, double beta, double* C, int ldc) {
  constexpr double kSmall = 128;  // multiplications that cost less than a call of the library
  if (double(m) * n * k > kSmall)
    return call(dgemm, op_a, op_b, m, n, k, alpha, A, lda, B, ldb, beta, C, ldc);
  const int a_down = op_a == 'N' ? 1 : lda, a_across = op_a == 'N' ? lda : 1;
  const int b_down = op_b == 'N' ? 1 : ldb, b_across = op_b == 'N' ? ldb : 1;
  for (int j = 0; j < n; j++)
    for (int i = 0; i < m; i++) {
      double total = 0;
      for (int l = 0; l < k; l++)
        total += A[i * a_down + l * a_across] * B[l * b_down + j * b_across];
      C[i + j * ldc] = alpha * total + (beta ? beta * C[i + j * ldc] : 0);
    }
}

void solve_right(char op, int m, int n, const double* L, int ldl, double* B, int ldb) {
  if (m && n) call(dtrsm, 'R', 'L', op, 'N', m, n, 1.0, L, ldl, B, ldb);
}

bool cholesky(int n, double* A, int lda) {
  Integer info = 0;
  if (n) call(dpotrf, 'L', n, A, lda, &info);
  for (int i = 0; i < n; i++)
    if (!std::isfinite(A[i * std::size_t(lda + 1)])) return false;
  return info == 0;
}

void invert_from_cholesky(int n, double* L, int ldl) {
  Integer info = 0;
  if (n) call(dpotri, 'L', n, L, ldl, &info);
  for (int j = 0; j < n; j++)
    for (int i = j + 1; i < n; i++) L[j + std::size_t(ldl) * i] = L[i + std::size_t(ldl) * j];
}

double invert(int n, double* A) {
  if (n == 0) return 0;
  std::vector<Integer> pivots(n);
  std::vector<double> work(64 * n);
  Integer info = 0;
  call(dgetrf, n, n, A, n, pivots.data(), &info);
  const double log_determinant = log_diagonal(n, A);
  if (info == 0) call(dgetri, n, A, n, pivots.data(), work.data(), int(work.size()), &info);
  return log_determinant;
}

double invert_spd(int n, double* A) {
  if (!cholesky(n, A, n)) return NAN;
  const double log_determinant = 2 * log_diagonal(n, A);
  invert_from_cholesky(n, A, n);
  return log_determinant;
}

}  // namespace tmbci::dense
