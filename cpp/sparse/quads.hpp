// Dense kernels for fronts. They call no library, so they are quick at the smallest sizes. Counts
// of rows are whole quads, and so is each range of columns, but for the start of a front's first.
#pragma once

#include "sparse/supernode.hpp"

namespace tmbci::quads {

// A column-major matrix in memory that something else owns.
struct View {
  double* values;
  std::size_t stride;
  double& operator()(int i, int j) const { return values[i + stride * j]; }
  View from(int i, int j) const { return {&(*this)(i, j), stride}; }
};

// Columns `first` to `last` of a Cholesky factor, whose diagonal block is called T below.
struct Pivots {
  View L;
  double* reciprocals;  // of the diagonal
  int first, last;
  Pivots part(int from, int to) const { return {L, reciprocals, from, to}; }
};

// C = C - A op(B), or -A op(B) unless `keep`. C is m by n, and A is m by k.
struct Product {
  int m, n, k;
  View A, B;
  bool transposed;
  View C;
  bool keep = true;

  Product part(int row, int rows, int column, int columns) const {
    const View right = transposed ? B.from(column, 0) : B.from(0, column);
    return {rows, columns, k, A.from(row, 0), right, transposed, C.from(row, column), keep};
  }
};

void subtract(const Product& product);
// Only the quads on and below the diagonal of C.
void subtract_lower(const Product& product);

// Factorises the columns in place, down to row `end`. False if a pivot is not positive.
bool factorise(const Pivots& pivots, int end);
// X = X inverse(T') and X = X inverse(T), in the pivots' columns of m rows.
void divide_by_transpose(const Pivots& pivots, View X, int m);
void divide(const Pivots& pivots, View X, int m);
// Given R in the lower triangle of the pivots' block of S, finds the symmetric X for which
// X T = inverse(T') + R there.
void invert(const Pivots& pivots, View S);
// Copies columns `first` to `last` of rows `top` to `bottom` across the diagonal.
void mirror(View S, int first, int last, int top, int bottom);

// Column places[j] of the parent, at rows places[i], gains entry (i, j) of the lower triangle, for
// j from `first` to `last`. The parent's columns from `split` on are a square of their own.
void add_to_parent(View child, const std::vector<int>& places, int first, int last, View panel,
                   int split, View square);
// The reverse, for whole columns of a whole front.
void read_from_parent(View child, const std::vector<int>& places, int first, int last, View parent);

// One vector of a front's size: x = inverse(L) x, and x = inverse(L') x.
void substitute_forward(const Pivots& pivots, int size, double* x);
void substitute_back(const Pivots& pivots, int size, double* x);

}  // namespace tmbci::quads
