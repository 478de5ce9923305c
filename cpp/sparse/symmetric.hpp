// Products with a symmetric matrix that is stored as a lower triangle.
#pragma once

#include "sparse/pattern.hpp"

namespace tmbci {

// y = A x
inline void multiply(const Pattern& pattern, const double* A, const double* x, double* y) {
  std::fill_n(y, pattern.size(), 0.0);
  for (int j = 0; j < pattern.size(); j++) {
    double total = A[pattern.starts[j]] * x[j];
    for (int p = pattern.starts[j] + 1; p < pattern.starts[j + 1]; p++) {
      total += A[p] * x[pattern.rows[p]];
      y[pattern.rows[p]] += A[p] * x[j];
    }
    y[j] += total;
  }
}

// x' A x for a sparse x with distinct indices. False if that needs an entry outside the pattern.
inline bool quadratic_form(const Pattern& pattern, const double* A, const int* indices,
                           const double* x, int size, double& result) {
  result = 0;
  for (int a = 0; a < size; a++)
    for (int b = 0; b <= a; b++) {
      const int p = pattern.search(indices[a], indices[b]);
      if (p < 0) return false;
      result += (a == b ? 1 : 2) * x[a] * x[b] * A[p];
    }
  return true;
}

}  // namespace tmbci
