// Matrix products. A large one that is free of random effects is one operation on the tape.
#pragma once

#include "tmbci/containers/sparse.hpp"

namespace tmbci {

// Whether the core's matrix operations can take these numbers.
template <class Type>
bool fits_block(const Type* x, Index n) {
  return (std::is_same_v<Type, double> || std::is_same_v<Type, Recorded>) && !any_random(x, n);
}

template <class Type>
TMBCI_NOINLINE vector<Type> block(BlockKind kind, const int* shape, int n_shape, const Type* in,
                                  Index n_in, Index n_out) {
  vector<Type> out(n_out);
  if constexpr (std::is_same_v<Type, Recorded>) {
    host().block(kind, shape, n_shape, scalars(in), n_in, scalars(out.data()), n_out);
  } else if constexpr (std::is_same_v<Type, double>) {
    host().plain_block(kind, shape, n_shape, in, out.data());
  }
  return out;
}

// A matrix in memory that something else owns.
template <class Type>
struct Strided {
  Type* values;
  Index down, across;
  Type& operator()(Index i, Index j) const { return values[i * down + j * across]; }
};

// Whether A B is cheaper as one step. Constant zeros cost nothing on a tape, and other constants
// little. So a matrix times a vector is one step only where neither is data.
template <class Type>
bool repays_block(Index m, Index k, Index n, Strided<const Type> A, Strided<const Type> B) {
  constexpr double kLargeProduct = 2000, kWorkPerEntry = 3;
  constexpr double kLiveProduct = 200, kLiveWorkPerEntry = 0.4;
  const double size = double(m) * k * n, entries = double(m) * k + k * n + m * n;
  double work = 0, live_work = 0;
  for (Index l = 0; l < k && size >= kLiveProduct; l++) {
    double left = 0, right = 0, live_left = 0, live_right = 0;
    for (Index i = 0; i < m; i++)
      left += !is_constant(A(i, l), 0), live_left += !is_constant(A(i, l));
    for (Index j = 0; j < n; j++)
      right += !is_constant(B(l, j), 0), live_right += !is_constant(B(l, j));
    work += left * right, live_work += live_left * live_right;
  }
  return (size >= kLargeProduct && work > kWorkPerEntry * entries) ||
         live_work > kLiveWorkPerEntry * entries;
}

// C += scale A B, for A of m by k and B of k by n. A product of sparse patterns keeps its zeros.
template <class Type>
TMBCI_NOINLINE void add_product(Index m, Index k, Index n, Strided<const Type> A,
                                Strided<const Type> B, Strided<Type> C, Type scale) {
  if (repays_block(m, k, n, A, B)) {
    vector<Type> in(m * k + k * n);
    for (Index l = 0; l < k; l++) {
      for (Index i = 0; i < m; i++) in[i + m * l] = A(i, l);
      for (Index j = 0; j < n; j++) in[m * k + l + k * j] = B(l, j);
    }
    if (fits_block(in.data(), in.size())) {
      const int shape[] = {int(m), int(k), int(n)};
      const vector<Type> out = block(BlockKind::Product, shape, 3, in.data(), in.size(), m * n);
      for (Index j = 0; j < n; j++)
        for (Index i = 0; i < m; i++) {
          Index l = 0;
          while (l < k && (is_constant(A(i, l), 0) || is_constant(B(l, j), 0))) l++;
          if (l < k || !is_ad<Type>) C(i, j) += scale * out[i + m * j];
        }
      return;
    }
  }
  for (Index j = 0; j < n; j++)
    for (Index i = 0; i < m; i++) {
      Type total = 0;
      for (Index l = 0; l < k; l++) total += A(i, l) * B(l, j);
      C(i, j) += scale * total;
    }
}

template <class Type>
Strided<const Type> strided(const matrix<Type>& A) {
  return {A.data(), 1, A.rows()};
}

template <class Type>
TMBCI_NOINLINE matrix<Type> product(const matrix<Type>& A, const matrix<Type>& B) {
  if (A.cols() != B.rows()) bad_shapes("a matrix product", A.rows(), A.cols(), B.rows(), B.cols());
  matrix<Type> C(A.rows(), B.cols());
  add_product<Type>(A.rows(), A.cols(), B.cols(), strided(A), strided(B), {C.data(), 1, C.rows()},
                    1);
  return C;
}

template <class Type>
TMBCI_NOINLINE vector<Type> product(const Type* A, Index rows, Index columns, const Type* x,
                                    Index n) {
  if (columns != n) bad_shapes("a matrix product", rows, columns, n, 1);
  vector<Type> out(rows);
  add_product<Type>(rows, n, 1, {A, 1, rows}, {x, 1, n}, {out.data(), 1, rows}, 1);
  return out;
}

template <class Type>
TMBCI_NOINLINE vector<Type> product(const Sparse<Type>& S, const Type* x, Index n) {
  if (S.cols() != n) bad_shapes("a matrix product", S.rows(), S.cols(), n, 1);
  vector<Type> out(S.rows());
  for_each_entry(S, [&](int i, int j, const Type& entry) { out[i] += entry * x[j]; });
  return out;
}

// Eigen's own product of sparse matrices takes a second to compile.
template <class Type>
TMBCI_NOINLINE Sparse<Type> product(const Sparse<Type>& A, const Sparse<Type>& B) {
  using Entry = typename Sparse<Type>::InnerIterator;
  if (A.cols() != B.rows()) bad_shapes("a matrix product", A.rows(), A.cols(), B.rows(), B.cols());
  return by_sums<Type>(A.rows(), B.cols(), [&](Index j, auto add) {
    for (Entry b(B, j); b; ++b)
      for (Entry a(A, b.row()); a; ++a) add(a.row(), a.value() * b.value());
  });
}

// What replaces Eigen's kernel for large products, which is also slow to compile.
template <class Type, int left_order, int right_order>
struct ProductKernel {
  using Traits = Eigen::internal::gebp_traits<Type, Type>;
  static Strided<const Type> view(const Type* x, Index stride, int order) {
    return {x, order == Eigen::ColMajor ? 1 : stride, order == Eigen::ColMajor ? stride : 1};
  }
  static void run(Index m, Index n, Index k, const Type* A, Index A_stride, const Type* B,
                  Index B_stride, Type* C, Index C_step, Index C_stride, Type scale,
                  Eigen::internal::level3_blocking<Type, Type>&, void* = nullptr) {
    add_product(m, k, n, view(A, A_stride, left_order), view(B, B_stride, right_order),
                {C, C_step, C_stride}, scale);
  }
};

}  // namespace tmbci

#define TMBCI_PRODUCT_KERNEL(Type)                                                                 \
  template <class Index, int left, bool conjugate_left, int right, bool conjugate_right, int step> \
  struct Eigen::internal::general_matrix_matrix_product<                                           \
      Index, Type, left, conjugate_left, Type, right, conjugate_right, Eigen::ColMajor, step>      \
      : tmbci::ProductKernel<Type, left, right> {};
TMBCI_PRODUCT_KERNEL(double)
TMBCI_PRODUCT_KERNEL(tmbci::Recorded)
#undef TMBCI_PRODUCT_KERNEL

// A matrix times a vector is a matrix product, although a vector's own arithmetic is elementwise.
template <class Left, class Right, tmbci::If<Right::ColsAtCompileTime == 1> = 0>
vector<typename Left::Scalar> operator*(const Eigen::MatrixBase<Left>& A,
                                        const Eigen::ArrayBase<Right>& x) {
  return tmbci::product(tmbci::Flat<Left>(A.derived()).data(), A.rows(), A.cols(),
                        tmbci::Flat<Right>(x.derived()).data(), x.size());
}

template <class Left, class Right, tmbci::If<Right::ColsAtCompileTime == 1> = 0>
vector<typename Left::Scalar> operator*(const Eigen::SparseMatrixBase<Left>& S,
                                        const Eigen::ArrayBase<Right>& x) {
  return tmbci::product<typename Left::Scalar>(S.derived(), tmbci::Flat<Right>(x.derived()).data(),
                                               x.size());
}
