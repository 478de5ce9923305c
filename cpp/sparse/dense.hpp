// Dense column-major routines, from a BLAS and LAPACK that the caller supplies.
#pragma once

#include <functional>

namespace tmbci::dense {

// `find` returns the Fortran-style routine of a name such as "dgemm". `kinds` has a letter for
// each argument: c, i or d for a character, an integer or a double.
void use_library(const std::function<void*(const char* name, const char* kinds)>& find);

// C = alpha op(A) op(B) + beta C, where op is 'N' or 'T' and C is m by n.
void gemm(char op_a, char op_b, int m, int n, int k, double alpha, const double* A, int lda,
          const double* B, int ldb, double beta, double* C, int ldc);
// B = B inverse(op(L)), for a lower triangular L and an m by n matrix B.
void solve_right(char op, int m, int n, const double* L, int ldl, double* B, int ldb);
// Overwrites the lower triangle with its Cholesky factor. False if not positive definite.
bool cholesky(int n, double* A, int lda);
// Overwrites a Cholesky factor with the whole inverse of its matrix.
void invert_from_cholesky(int n, double* L, int ldl);

// These invert in place and return log |det|, which is not finite if they fail.
double invert(int n, double* A);
double invert_spd(int n, double* A);

}  // namespace tmbci::dense
