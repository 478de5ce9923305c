// Plain loops in place of the inner routines of Eigen's decompositions. Eigen's own are
// blocked for the cache, which a tape does not need, and each takes seconds to compile. They also
// skip values that happen to be zero, which on a tape need not stay so.
#pragma once

#include "tmbci/algebra/products.hpp"

namespace tmbci {

template <class Type>
Strided<Type> laid_out(Type* x, Index stride, int order) {
  return order == Eigen::ColMajor ? Strided<Type>{x, 1, stride} : Strided<Type>{x, stride, 1};
}

// X <- T^-1 X, for a triangular T of n by n, and X of n by m.
template <class Type>
TMBCI_NOINLINE void solve_triangular(Index n, Index m, Strided<const Type> T, bool lower, bool unit,
                                     Strided<Type> X) {
  for (Index j = 0; j < m; j++)
    for (Index step = 0; step < n; step++) {
      const Index k = lower ? step : n - 1 - step;
      if (is_constant(X(k, j), 0)) continue;
      if (!unit) X(k, j) /= T(k, k);
      for (Index i = lower ? k + 1 : 0; i < (lower ? n : k); i++) X(i, j) -= T(i, k) * X(k, j);
    }
}

// X T = B is T' X' = B'.
template <class Type, int side, int mode, int order>
struct SolveKernel {
  static constexpr bool kLower = mode & Eigen::Lower, kUnit = mode & Eigen::UnitDiag;

  static void run(Index n, const Type* T, Index stride, Type* x) {
    solve_triangular<Type>(n, 1, laid_out(T, stride, order), kLower, kUnit, {x, 1, n});
  }
  static void run(Index n, Index m, const Type* T, Index T_stride, Type* X, Index step,
                  Index stride, Eigen::internal::level3_blocking<Type, Type>&) {
    if (side == Eigen::OnTheLeft)
      solve_triangular<Type>(n, m, laid_out(T, T_stride, order), kLower, kUnit, {X, step, stride});
    else
      solve_triangular<Type>(n, m, laid_out(T, T_stride, !order), !kLower, kUnit,
                             {X, stride, step});
  }
};

// y += scale A x
template <class Type>
struct VectorProductKernel {
  template <class Left, class Right>
  static void run(Index m, Index k, const Left& A, const Right& x, Type* y, Index step,
                  Type scale) {
    if (m == 0 || k == 0) return;
    const Type *a = &A(0, 0), *first = &x(0, 0);
    add_product<Type>(m, k, 1, {a, &A(m > 1, 0) - a, &A(0, k > 1) - a},
                      {first, &x(k > 1, 0) - first, 0}, {y, step, 0}, scale);
  }
};

// The lower triangle of A becomes L, with L L' = A. The result is the column that fails, or -1.
template <class Type>
struct CholeskyKernel {
  template <class Matrix>
  static Index blocked(Matrix& A) {
    return factor(A.rows(), {A.data(), A.rowStride(), A.colStride()});
  }
  template <class Matrix, class Vector>
  static Index rankUpdate(Matrix& A, const Vector& v, const Type& weight) {
    return Eigen::internal::llt_rank_update_lower(A, v, weight);
  }

  TMBCI_NOINLINE static Index factor(Index n, Strided<Type> A) {
    for (Index j = 0; j < n; j++) {
      Type square = A(j, j);
      for (Index k = 0; k < j; k++) square -= A(j, k) * A(j, k);
      if (square <= 0) return j;
      A(j, j) = sqrt(square);
      for (Index k = 0; k < j; k++)
        for (Index i = j + 1; i < n; i++) A(i, j) -= A(i, k) * A(j, k);
      for (Index i = j + 1; i < n; i++) A(i, j) /= A(j, j);
    }
    return -1;
  }
};

// Q' A Q is tridiagonal, by Householder's reflections I - tau v v', from the lower triangle of A.
// Each sends its column away from the axis, as LAPACK's do, and so fixes the eigenvectors' signs.
template <class Type>
struct TridiagonalKernel {
  template <class Matrix, class Diagonal, class Below, class Unused>
  static void run(Matrix& A, Diagonal& diagonal, Below& below, Unused&, bool wants_basis) {
    reduce(A.rows(), {A.data(), 1, A.rows()}, diagonal.data(), below.data(), wants_basis);
  }

  TMBCI_NOINLINE static void reduce(Index n, Strided<Type> A, Type* diagonal, Type* below,
                                    bool wants_basis) {
    matrix<Type> Q(n, n);
    for (Index i = 0; i < n; i++) Q(i, i) = 1;
    vector<Type> w(n);
    for (Index k = 0; k < n; k++) {
      diagonal[k] = A(k, k);
      if (k + 1 == n) break;
      Type* v = &A(0, k);
      Type tail = 0, head = below[k] = v[k + 1];
      for (Index i = k + 2; i < n; i++) tail += v[i] * v[i];
      if (tail <= std::numeric_limits<double>::min()) continue;
      below[k] = (head >= 0 ? -1 : 1) * sqrt(head * head + tail);
      const Type tau = (below[k] - head) / below[k];
      v[k + 1] = 1;
      for (Index i = k + 2; i < n; i++) v[i] /= head - below[k];

      // A -= v w' + w v', with w = tau A v - tau^2 (v' A v) v / 2
      Type form = 0;
      for (Index i = k + 1; i < n; i++) {
        w[i] = 0;
        for (Index j = k + 1; j < n; j++) w[i] += (i > j ? A(i, j) : A(j, i)) * v[j];
        form += w[i] * v[i];
      }
      for (Index i = k + 1; i < n; i++) w[i] = tau * (w[i] - tau * form / 2 * v[i]);
      for (Index j = k + 1; j < n; j++)
        for (Index i = j; i < n; i++) A(i, j) -= v[i] * w[j] + w[i] * v[j];

      for (Index i = 1; i < n && wants_basis; i++) {
        Type along = 0;
        for (Index j = k + 1; j < n; j++) along += Q(i, j) * v[j];
        along *= tau;
        for (Index j = k + 1; j < n; j++) Q(i, j) -= along * v[j];
      }
    }
    if (wants_basis) std::copy_n(Q.data(), n * n, A.values);
  }
};

}  // namespace tmbci

#define TMBCI_SOLVE_KERNELS(Type, side, order)                                                  \
  template <class Index, int mode, bool conjugate, int any_order, int step>                     \
  struct triangular_solve_matrix<Type, Index, side, mode, conjugate, any_order, ColMajor, step> \
      : tmbci::SolveKernel<Type, side, mode, any_order> {};                                     \
  template <class Index, int mode, bool conjugate>                                              \
  struct triangular_solve_vector<Type, Type, Index, OnTheLeft, mode, conjugate, order>          \
      : tmbci::SolveKernel<Type, OnTheLeft, mode, order> {};                                    \
  template <class Index, class Left, bool left, class Right, bool right, int version>           \
  struct general_matrix_vector_product<Index, Type, Left, order, left, Type, Right, right,      \
                                       version> : tmbci::VectorProductKernel<Type> {};

#define TMBCI_EIGEN_KERNELS(Type)                                                            \
  TMBCI_SOLVE_KERNELS(Type, OnTheLeft, ColMajor)                                             \
  TMBCI_SOLVE_KERNELS(Type, OnTheRight, RowMajor)                                            \
  template <>                                                                                \
  struct llt_inplace<Type, Lower> : tmbci::CholeskyKernel<Type> {};                          \
  template <>                                                                                \
  struct tridiagonalization_inplace_selector<Matrix<Type, Dynamic, Dynamic>, Dynamic, false> \
      : tmbci::TridiagonalKernel<Type> {};

namespace Eigen::internal {
TMBCI_EIGEN_KERNELS(double)
TMBCI_EIGEN_KERNELS(tmbci::Recorded)
}  // namespace Eigen::internal

#undef TMBCI_SOLVE_KERNELS
#undef TMBCI_EIGEN_KERNELS

// X <- T^-1 X for a sparse triangle, which is stored by columns or by rows.
template <class Stored, unsigned mode>
template <class Dense>
void Eigen::TriangularViewImpl<Stored, mode, Eigen::Sparse>::solveInPlace(
    MatrixBase<Dense>& X) const {
  using Entries = internal::evaluator<Stored>;
  using Type = typename Dense::Scalar;
  constexpr bool kByRows = Stored::Flags & RowMajorBit, kLower = mode & Lower;
  const Index n = derived().rows();
  if (n != derived().cols() || n != X.rows())
    tmbci::bad_shapes("solve", n, derived().cols(), X.rows(), X.cols());
  const Entries T(derived().nestedExpression());
  for (Index j = 0; j < X.cols(); j++)
    for (Index step = 0; step < n; step++) {
      const Index k = kLower ? step : n - 1 - step;
      const auto is_inside = [k](Index i) { return kLower == kByRows ? i < k : i > k; };
      Type &x = X.derived().coeffRef(k, j), diagonal = 0;
      if constexpr (tmbci::is_number<Type> && !kByRows)
        if (tmbci::is_constant(x, 0)) continue;
      for (typename Entries::InnerIterator entry(T, k); entry; ++entry) {
        if (entry.index() == k) diagonal = entry.value();
        if (kByRows && is_inside(entry.index())) x -= entry.value() * X.coeff(entry.index(), j);
      }
      if (!(mode & UnitDiag)) x /= diagonal;
      for (typename Entries::InnerIterator entry(T, k); entry && !kByRows; ++entry)
        if (is_inside(entry.index())) X.derived().coeffRef(entry.index(), j) -= entry.value() * x;
    }
}

template <class Stored, unsigned mode>
template <class Other>
void Eigen::TriangularViewImpl<Stored, mode, Eigen::Sparse>::solveInPlace(
    SparseMatrixBase<Other>& X) const {
  using Type = typename Other::Scalar;
  Matrix<Type, Dynamic, 1> x;
  const tmbci::Sparse<Type> given = X.derived();
  X.derived() = tmbci::by_sums<Type>(X.rows(), X.cols(), [&](Index j, auto add) {
    solveInPlace(x = given.col(j));
    for (Index i = 0; i < x.size(); i++)
      if (!tmbci::is_constant(x[i], 0)) add(i, x[i]);
  });
}
