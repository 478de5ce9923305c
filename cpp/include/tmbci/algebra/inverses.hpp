// Inverses and log-determinants: one operation on the tape if the matrix is large and free of
// random effects, and scalar code otherwise.
#pragma once

#include "tmbci/algebra/eigen_kernels.hpp"

namespace tmbci {

inline constexpr Index kLargestInline = 4;

template <class Type>
struct Inverted {
  Type log_determinant;  // of the absolute value
  matrix<Type> inverse;
};

// The symmetric matrix with the lower triangle of A, which is all that TMB reads of one.
template <class Type>
TMBCI_NOINLINE matrix<Type> mirrored(matrix<Type> A, const char* function) {
  check_square(function, A.rows(), A.cols());
  for (Index j = 0, n = A.rows(); j < n; j++)
    for (Index i = j + 1; i < n; i++) A.data()[j + n * i] = A.data()[i + n * j];
  return A;
}

// Swaps rows so that the pivot of column k is the largest, by choices that stay live on the tape.
// Each swap negates a row, which keeps the determinant.
template <class Type>
void raise_pivot(matrix<Type>& work, Index k) {
  for (Index i = k + 1; i < work.rows(); i++) {
    if (is_constant(work(i, k), 0)) continue;
    const Type larger = tmbci::apply<Type>(Op::Less, fabs(work(k, k)), fabs(work(i, k)));
    for (Index j = k; j < work.cols(); j++) {
      const Type upper = work(k, j), lower = work(i, j);
      work(k, j) = select(larger, lower, upper);
      work(i, j) = select(larger, -upper, lower);
    }
  }
}

// Gauss-Jordan elimination on [A, I].
template <class Type>
Inverted<Type> eliminate(const matrix<Type>& A, bool positive_definite) {
  const Index n = A.rows();
  matrix<Type> work(n, 2 * n);
  std::copy_n(A.data(), n * n, work.data());
  for (Index i = 0; i < n; i++) work(i, n + i) = 1;
  Inverted<Type> out{0, matrix<Type>(n, n)};
  for (Index k = 0; k < n; k++) {
    if (!positive_definite) raise_pivot(work, k);
    const Type pivot = work(k, k);
    out.log_determinant += log(positive_definite ? pivot : fabs(pivot));
    for (Index j = k + 1; j < 2 * n; j++) {
      work(k, j) /= pivot;
      for (Index i = 0; i < n; i++)
        if (i != k) work(i, j) -= work(i, k) * work(k, j);
    }
  }
  std::copy_n(work.data() + n * n, n * n, out.inverse.data());
  return out;
}

template <class Type>
Inverted<Type> invert_in_core(const matrix<Type>& A, bool positive_definite) {
  const int n = A.rows();
  const BlockKind kind = positive_definite ? BlockKind::InverseSpd : BlockKind::Inverse;
  const vector<Type> result = block(kind, &n, 1, A.data(), A.size(), 1 + A.size());
  Inverted<Type> out{result[0], matrix<Type>(n, n)};
  std::copy_n(result.data() + 1, A.size(), out.inverse.data());
  return out;
}

// Lists the indices that A links to `first`, marks them as seen, and returns their number.
template <class Type>
int linked_set(const matrix<Type>& A, int first, int* seen, int* set) {
  int n = 0;
  set[n++] = first;
  for (int k = 0; k < n; k++)
    for (int i = first + 1; i < A.rows(); i++)
      if (!seen[i] && !(is_constant(A(i, set[k]), 0) && is_constant(A(set[k], i), 0)))
        seen[i] = true, set[n++] = i;
  sort_indices(set, n);
  return n;
}

// Each linked set is inverted alone, so that the zeros between the sets stay constants.
template <class Type>
TMBCI_NOINLINE Inverted<Type> invert(matrix<Type> A, bool positive_definite, const char* function) {
  check_square(function, A.rows(), A.cols());
  if (positive_definite) A = mirrored(std::move(A), function);
  if constexpr (!is_ad<Type>) {
    return A.size() ? invert_in_core(A, positive_definite) : Inverted<Type>{0, A};
  } else {
    Inverted<Type> out{0, matrix<Type>(A.rows(), A.rows())};
    vector<int> seen(A.rows()), set(A.rows());
    for (int first = 0; first < A.rows(); first++) {
      if (seen[first]) continue;
      const Index n = linked_set(A, first, seen.data(), set.data());
      const auto place = [&](Index k) { return set.data()[k % n] + A.rows() * set.data()[k / n]; };
      matrix<Type> M(n, n);
      for (Index k = 0; k < n * n; k++) M.data()[k] = A.data()[place(k)];
      const Inverted<Type> part = n > kLargestInline && fits_block(M.data(), n * n)
                                      ? invert_in_core(M, positive_definite)
                                      : eliminate(M, positive_definite);
      out.log_determinant += part.log_determinant;
      for (Index k = 0; k < n * n; k++) out.inverse.data()[place(k)] = part.inverse.data()[k];
    }
    return out;
  }
}

template <class Type>
matrix<Type> inverse_of(const matrix<Type>& A) {
  check_square("inverse", A.rows(), A.cols());
  if constexpr (is_number<Type>)
    return invert(A, false, "inverse").inverse;
  else
    return A.Base::inverse();
}

template <class Type>
TMBCI_NOINLINE Type determinant_of(const matrix<Type>& A) {
  const int n = A.rows();
  check_square("determinant", n, A.cols());
  if constexpr (is_number<Type> && !std::is_integral_v<Type>) {
    if (n > kLargestInline && fits_block(A.data(), A.size()))
      return block(BlockKind::Determinant, &n, 1, A.data(), A.size(), 1)[0];
    matrix<Type> work = A;
    Type product = 1;
    for (Index k = 0; k < n - 2; k++) {
      raise_pivot(work, k);
      product *= work(k, k);
      const Type pivot = CondExpEq(work(k, k), 0, 1, work(k, k));
      for (Index i = k + 1; i < n; i++)
        for (Index j = k + 1; j < n; j++) work(i, j) -= work(i, k) / pivot * work(k, j);
    }
    if (n < 2) return n ? A(0) : product;
    return product *
           (work(n - 2, n - 2) * work(n - 1, n - 1) - work(n - 2, n - 1) * work(n - 1, n - 2));
  } else {
    return A.Base::determinant();
  }
}

// The lower triangular L with L L' = A.
template <class Type>
TMBCI_NOINLINE matrix<Type> cholesky(const matrix<Type>& A) {
  matrix<Type> L(A.rows(), A.rows());
  for (Index j = 0; j < A.rows(); j++)
    for (Index i = j; i < A.rows(); i++) {
      Type rest = A(i, j);
      for (Index k = 0; k < j; k++) rest -= L(i, k) * L(j, k);
      L(i, j) = i == j ? sqrt(rest) : rest / L(j, j);
    }
  return L;
}

}  // namespace tmbci
