// Sparse matrices are Eigen's own. These functions make them.
#pragma once

#include "tmbci/containers/functions.hpp"

// Eigen's iterator would read past the end of the column starts.
#define TMBCI_CHECKED_ITERATOR(Type)                                                           \
  template <>                                                                                  \
  inline Eigen::SparseCompressedBase<Eigen::SparseMatrix<Type>>::InnerIterator::InnerIterator( \
      const SparseCompressedBase& S, Index column)                                             \
      : m_values(S.valuePtr()),                                                                \
        m_indices(S.innerIndexPtr()),                                                          \
        m_outer(tmbci::checked(column, S.cols(), "Column")),                                   \
        m_id(S.outerIndexPtr()[column]),                                                       \
        m_end(S.isCompressed() ? S.outerIndexPtr()[column + 1]                                 \
                               : m_id + S.innerNonZeroPtr()[column]) {}
TMBCI_CHECKED_ITERATOR(double)
TMBCI_CHECKED_ITERATOR(tmbci::Recorded)
#undef TMBCI_CHECKED_ITERATOR

namespace tmbci {

template <class Type>
using Sparse = Eigen::SparseMatrix<Type>;

// std::sort would be slower to compile.
inline void sort_indices(int* indices, Index n) {
  std::qsort(indices, n, sizeof(int), [](const void* a, const void* b) {
    return *static_cast<const int*>(a) - *static_cast<const int*>(b);
  });
}

// Calls visit(row, column, value) for each stored entry, by columns.
template <class Type, class Visit>
void for_each_entry(const Sparse<Type>& S, Visit visit) {
  for (int j = 0; j < S.cols(); j++)
    for (typename Sparse<Type>::InnerIterator entry(S, j); entry; ++entry)
      visit(int(entry.row()), j, entry.value());
}

// Builds a matrix whose columns come in order: column(j, add) calls add(row, value), rows rising.
template <class Type, class Column>
Sparse<Type> by_columns(Index rows, Index columns, Column column) {
  Sparse<Type> out(rows, columns);
  for (Index j = 0; j < columns; j++) {
    out.startVec(j);
    column(j, [&](Index i, const Type& x) { out.insertBack(i, j) = x; });
  }
  out.finalize();
  return out;
}

// The same where the rows come in any order, and repeats add up.
template <class Type, class Column>
Sparse<Type> by_sums(Index rows, Index columns, Column column) {
  vector<Type> totals(rows);
  vector<int> used(rows), order(rows);
  return by_columns<Type>(rows, columns, [&](Index j, auto add) {
    int n = 0;
    column(j, [&](Index i, const Type& x) {
      if (!used[i]++) order[n++] = i;
      totals[i] += x;
    });
    sort_indices(order.data(), n);
    for (int k = 0; k < n; used[order[k++]] = 0)
      add(order[k], std::exchange(totals[order[k]], Type(0)));
  });
}

}  // namespace tmbci

namespace tmbutils {

// Only zeros that are constant are dropped.
template <class Given = void, class Derived, class Type = typename Derived::Scalar>
Eigen::SparseMatrix<Type> asSparseMatrix(const Eigen::DenseBase<Derived>& x) {
  const matrix<Type> M(x);
  return tmbci::by_columns<Type>(M.rows(), M.cols(), [&](tmbci::Index j, auto add) {
    for (tmbci::Index i = 0; i < M.rows(); i++)
      if (!tmbci::is_constant(M(i, j), 0)) add(i, M(i, j));
  });
}

template <class Type>
Eigen::SparseVector<Type> asSparseVector(const vector<Type>& x) {
  Eigen::SparseVector<Type> out(x.size());
  for (tmbci::Index i = 0; i < x.size(); i++)
    if (!tmbci::is_constant(x[i], 0)) out.insertBack(i) = x[i];
  return out;
}

template <class Type>
Eigen::SparseMatrix<Type> kronecker(const Eigen::SparseMatrix<Type>& A,
                                    const Eigen::SparseMatrix<Type>& B) {
  using Entry = typename Eigen::SparseMatrix<Type>::InnerIterator;
  tmbci::checked_size(A.nonZeros(), B.nonZeros());
  const auto column = [&](tmbci::Index j, auto add) {
    for (Entry a(A, j / B.cols()); a; ++a)
      for (Entry b(B, j % B.cols()); b; ++b)
        add(a.row() * B.rows() + b.row(), a.value() * b.value());
  };
  return tmbci::by_columns<Type>(A.rows() * B.rows(), A.cols() * B.cols(), column);
}

template <class Given = void, class Left, class Right, class Type = typename Left::Scalar>
matrix<Type> kronecker(const Eigen::MatrixBase<Left>& left, const Eigen::MatrixBase<Right>& right) {
  const matrix<Type> A(left), B(right);
  matrix<Type> out(A.rows() * B.rows(), A.cols() * B.cols());
  for (tmbci::Index j = 0; j < out.cols(); j++)
    for (tmbci::Index i = 0; i < out.rows(); i++)
      out(i, j) = A(i / B.rows(), j / B.cols()) * B(i % B.rows(), j % B.cols());
  return out;
}

}  // namespace tmbutils
