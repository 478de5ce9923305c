// Sparse symmetric positive definite matrices. Only their lower triangles are read.
#pragma once

#include "tmbci/algebra/inverses.hpp"

namespace tmbci {

// In the form that BlockKind::SparseLogDet takes, with every diagonal entry.
template <class Type>
struct LowerTriangle {
  explicit LowerTriangle(const Sparse<Type>& Q)
      : shape(2 + 2 * Q.rows() + Q.nonZeros()), values(Q.rows() + Q.nonZeros()) {
    const int n = shape[0] = Q.rows();
    int* rows = shape.data() + n + 2;
    for (int j = 0; j < n; shape[2 + j++] = entries) {
      const int diagonal = entries++;
      rows[diagonal] = j;
      for (typename Sparse<Type>::InnerIterator entry(Q, j); entry; ++entry) {
        if (entry.row() < j) continue;
        const int k = entry.row() == j ? diagonal : entries++;
        rows[k] = entry.row(), values.data()[k] = entry.value();
      }
    }
  }
  vector<int> shape;  // both may have room to spare
  vector<Type> values;
  int entries = 0;
};

// P Q P' = L D L', in scalar code. The core chooses P.
template <class Type>
class SparseFactor {
 public:
  TMBCI_NOINLINE explicit SparseFactor(const Sparse<Type>& Q)
      : order_(Q.rows()), diagonal_(Q.rows()), columns_(Q.rows()) {
    const int n = Q.rows();
    host().fill_reducing_order(LowerTriangle<Type>(Q).shape.data(), order_.data());
    std::vector<int> place(n), parent(n, -1), reached(n, -1), pattern;
    for (int k = 0; k < n; k++) place[order_[k]] = k;
    std::vector<std::vector<Entry>> rows(n);
    for_each_entry(Q, [&](int i, int j, const Type& x) {
      if (i >= j) rows[std::max(place[i], place[j])].push_back({std::min(place[i], place[j]), x});
    });
    // Row k of L solves a triangular system, whose pattern is a walk up the elimination tree.
    vector<Type> row(n);
    for (int k = 0; k < n; k++) {
      pattern.clear();
      reached[k] = k;
      for (const Entry& entry : rows[k]) {
        row[entry.index] = entry.value;
        for (int j = entry.index; reached[j] != k; j = parent[j]) {
          if (parent[j] < 0) parent[j] = k;
          reached[j] = k;
          pattern.push_back(j);
        }
      }
      sort_indices(pattern.data(), pattern.size());
      for (int j : pattern) {
        const Type x = std::exchange(row[j], Type(0));
        columns_[j].push_back({k, x / diagonal_[j]});
        for (const Entry& entry : columns_[j]) row[entry.index] -= entry.value * x;
      }
      diagonal_[k] = std::exchange(row[k], Type(0));
    }
  }

  Type log_determinant() const {
    Type total = 0;
    for (Index k = 0; k < diagonal_.size(); k++) total += log(diagonal_[k]);
    return total;
  }

  vector<Type> solve(const vector<Type>& b) const {
    vector<Type> y = b(order_);
    for (Index j = 0; j < y.size(); j++) {
      for (const Entry& entry : columns_[j]) y[entry.index] -= entry.value * y[j];
      y[j] /= diagonal_[j];
    }
    return solve_transposed(y);
  }

  // Maps white noise to a draw with precision Q.
  vector<Type> colour(vector<Type> u) const {
    for (Index j = 0; j < u.size(); j++) u[j] /= sqrt(diagonal_[j]);
    return solve_transposed(u);
  }

 private:
  struct Entry {
    int index;
    Type value;
  };

  vector<Type> solve_transposed(vector<Type>& y) const {
    vector<Type> x(y.size());
    for (Index j = y.size(); j-- > 0;) {
      for (const Entry& entry : columns_[j]) y[j] -= entry.value * y[entry.index];
      x[order_[j]] = y[j];
    }
    return x;
  }

  vector<int> order_;  // the original index at each place
  vector<Type> diagonal_;
  std::vector<std::vector<Entry>> columns_;  // of L, below the diagonal
};

template <class Type>
TMBCI_NOINLINE Type log_determinant(const Sparse<Type>& Q) {
  if (Q.rows() == 0) return 0;
  const LowerTriangle<Type> lower(Q);
  if constexpr (is_ad<Type>)
    if (!fits_block(lower.values.data(), lower.entries))
      return SparseFactor<Type>(Q).log_determinant();
  return block(BlockKind::SparseLogDet, lower.shape.data(), lower.shape.size(), lower.values.data(),
               lower.entries, 1)[0];
}

template <class Type>
matrix<Type> dense_inverse(const Sparse<Type>& Q, const char* function) {
  check_square(function, Q.rows(), Q.cols());
  matrix<Type> A(Q.rows(), Q.cols());
  for_each_entry(Q, [&](int i, int j, const Type& x) {
    if (i >= j) A(i, j) = A(j, i) = x;
  });
  return invert(A, false, function).inverse;
}

}  // namespace tmbci

namespace tmbutils {

template <class Type>
matrix<Type> invertSparseMatrix(const Eigen::SparseMatrix<Type>& Q) {
  return tmbci::dense_inverse(Q, "invertSparseMatrix");
}

}  // namespace tmbutils
