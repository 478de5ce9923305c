#include "sparse/quads.hpp"

#include <algorithm>
#include <cmath>

#include "support/simd.hpp"

// Loops over a quad must be unrolled for their arrays to stay in registers.
#define TMBCI_UNROLLED _Pragma("GCC unroll 4")

namespace tmbci::quads {
namespace {

typedef double Quad __attribute__((vector_size(kQuad * sizeof(double))));
typedef double QuadInMemory __attribute__((vector_size(sizeof(Quad)), aligned(8), may_alias));
static_assert(kQuad == 4);

TMBCI_INLINE QuadInMemory& quad(double& first) { return reinterpret_cast<QuadInMemory&>(first); }
constexpr int quad_of(int index) { return index & -kQuad; }

// 3 quads by 4 columns fill the 16 registers of AVX2.
template <int height, int width>
TMBCI_INLINE void subtract_tile(int k, View A, const double* B, std::size_t down,
                                std::size_t across, View C, bool keep) {
  alignas(sizeof(Quad)) Quad total[width][height];
  TMBCI_UNROLLED for (int j = 0; j < width; j++) {
    TMBCI_UNROLLED for (int i = 0; i < height; i++) total[j][i] = Quad{};
  }
  for (double* a = A.values; k > 0; k--, a += A.stride, B += down) {
    alignas(sizeof(Quad)) Quad left[height];
    TMBCI_UNROLLED for (int i = 0; i < height; i++) left[i] = quad(a[kQuad * i]);
    TMBCI_UNROLLED for (int j = 0; j < width; j++) {
      TMBCI_UNROLLED for (int i = 0; i < height; i++) total[j][i] -= left[i] * B[across * j];
    }
  }
  TMBCI_UNROLLED for (int j = 0; j < width; j++) {
    TMBCI_UNROLLED for (int i = 0; i < height; i++) {
      if (keep) total[j][i] += quad(C(kQuad * i, j));
      quad(C(kQuad * i, j)) = total[j][i];
    }
  }
}

// Columns j to j + width, from row i down.
template <int width>
TMBCI_INLINE void subtract_columns(const Product& p, int i, int j) {
  const std::size_t down = p.transposed ? p.B.stride : 1, across = p.transposed ? 1 : p.B.stride;
  const double* B = p.B.values + across * j;
  const View A = p.A, C = p.C;
  const int m = p.m, k = p.k;
  const bool keep = p.keep;
  for (; m - i >= 3 * kQuad && m - i != 4 * kQuad; i += 3 * kQuad)
    subtract_tile<3, width>(k, A.from(i, 0), B, down, across, C.from(i, j), keep);
  for (; m - i >= 2 * kQuad; i += 2 * kQuad)
    subtract_tile<2, width>(k, A.from(i, 0), B, down, across, C.from(i, j), keep);
  if (i < m) subtract_tile<1, width>(k, A.from(i, 0), B, down, across, C.from(i, j), keep);
}

TMBCI_INLINE void subtract_tiles(const Product& product, bool lower) {
  const int odd = product.n % kQuad;
  if (odd == 1) subtract_columns<1>(product, 0, 0);
  if (odd == 2) subtract_columns<2>(product, 0, 0);
  if (odd == 3) subtract_columns<3>(product, 0, 0);
  for (int j = odd; j < product.n; j += kQuad)
    subtract_columns<kQuad>(product, lower ? whole_quads(j) : 0, j);
}

// A quad on the diagonal of a factor, without its first `skip` rows and columns.
struct Triangle {
  TMBCI_INLINE Triangle(const Pivots& pivots, int c) : skip(std::max(pivots.first - c, 0)) {
    TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
      reciprocal[j] = j < skip ? 0 : pivots.reciprocals[c + j];
      TMBCI_UNROLLED for (int i = j + 1; i < kQuad; i++) {
        L[i][j] = j < skip ? 0 : pivots.L(c + i, c + j);
      }
    }
  }
  template <class T>
  TMBCI_INLINE void forward(T* x) const {
    TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
      TMBCI_UNROLLED for (int k = 0; k < j; k++) x[j] -= x[k] * L[j][k];
      x[j] *= reciprocal[j];
    }
  }
  template <class T>
  TMBCI_INLINE void back(T* x) const {
    TMBCI_UNROLLED for (int j = kQuad - 1; j >= 0; j--) {
      TMBCI_UNROLLED for (int k = kQuad - 1; k > j; k--) x[j] -= x[k] * L[k][j];
      x[j] *= reciprocal[j];
    }
  }
  template <bool transposed>
  TMBCI_INLINE void divide(View X, int m) const {
    for (int i = 0; i < m; i += kQuad) {
      alignas(sizeof(Quad)) Quad x[kQuad];
      TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) x[j] = j < skip ? Quad{} : quad(X(i, j));
      transposed ? forward(x) : back(x);
      TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
        if (j >= skip) quad(X(i, j)) = x[j];
      }
    }
  }

  int skip;
  double L[kQuad][kQuad], reciprocal[kQuad];
};

// No square root has to be waited for, since the updates use those of L D L'.
TMBCI_INLINE bool factorise_quad(View A, int skip, double* reciprocals) {
  double a[kQuad][kQuad];
  TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
    TMBCI_UNROLLED for (int i = j; i < kQuad; i++) a[i][j] = j < skip ? 0 : A(i, j);
  }
  TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
    if (j < skip) continue;
    const double pivot = a[j][j];
    if (!(pivot > 0 && pivot < INFINITY)) return false;
    TMBCI_UNROLLED for (int k = j + 1; k < kQuad; k++) {
      const double multiplier = a[k][j] / pivot;
      TMBCI_UNROLLED for (int i = k; i < kQuad; i++) a[i][k] -= a[i][j] * multiplier;
    }
    const double reciprocal = reciprocals[j] = 1 / (A(j, j) = std::sqrt(pivot));
    TMBCI_UNROLLED for (int i = j + 1; i < kQuad; i++) A(i, j) = a[i][j] * reciprocal;
  }
  return true;
}

TMBCI_INLINE void invert_quad(const Triangle& T, View S) {
  double s[kQuad][kQuad] = {};
  TMBCI_UNROLLED for (int j = kQuad - 1; j >= 0; j--) {
    if (j < T.skip) continue;
    TMBCI_UNROLLED for (int i = kQuad - 1; i >= j; i--) {
      double total = i == j ? S(i, j) + T.reciprocal[j] : S(i, j);
      TMBCI_UNROLLED for (int k = kQuad - 1; k > j; k--) total -= s[i][k] * T.L[k][j];
      S(i, j) = S(j, i) = s[i][j] = s[j][i] = total * T.reciprocal[j];
    }
  }
}

TMBCI_INLINE void mirror_quads(View S, int first, int last, int top, int bottom) {
  for (int i = top; i < bottom; i += kQuad)
    for (int c = quad_of(first); c < last; c += kQuad) {
      alignas(sizeof(Quad)) Quad x[kQuad];
      TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
        x[j] = c + j < first ? Quad{} : quad(S(i, c + j));
      }
      TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
        quad(S(c, i + j)) = Quad{x[0][j], x[1][j], x[2][j], x[3][j]};
      }
    }
}

// Takes the pivots' later columns from the quad of columns at c, in m rows of X.
TMBCI_INLINE void subtract_later(const Pivots& pivots, int c, View X, int m) {
  const int first = std::max(c, pivots.first), next = c + kQuad;
  if (next < pivots.last)
    subtract({m, next - first, pivots.last - next, X.from(0, next), pivots.L.from(next, first),
              false, X.from(0, first)});
}

TMBCI_INLINE void subtract_earlier(const Pivots& pivots, int c, View X, int m) {
  if (c > pivots.first)
    subtract({m, kQuad, c - pivots.first, X.from(0, pivots.first), pivots.L.from(c, pivots.first),
              true, X.from(0, c)});
}

TMBCI_INLINE bool is_run(const int* places) { return places[kQuad - 1] - places[0] == kQuad - 1; }

// The bodies of the public functions, for each width of vectors.
namespace inlined {

TMBCI_INLINE bool factorise(const Pivots& pivots, int end) {
  const View L = pivots.L;
  for (int c = quad_of(pivots.first); c < pivots.last; c += kQuad) {
    subtract_earlier(pivots, c, L.from(c, 0), end - c);
    if (!factorise_quad(L.from(c, c), pivots.first - c, pivots.reciprocals + c)) return false;
    Triangle(pivots, c).divide<true>(L.from(c + kQuad, c), end - c - kQuad);
  }
  return true;
}

TMBCI_INLINE void divide_by_transpose(const Pivots& pivots, View X, int m) {
  for (int c = quad_of(pivots.first); c < pivots.last; c += kQuad) {
    subtract_earlier(pivots, c, X, m);
    Triangle(pivots, c).divide<true>(X.from(0, c), m);
  }
}

TMBCI_INLINE void divide(const Pivots& pivots, View X, int m) {
  for (int c = pivots.last - kQuad; c + kQuad > pivots.first; c -= kQuad) {
    subtract_later(pivots, c, X, m);
    Triangle(pivots, c).divide<false>(X.from(0, c), m);
  }
}

TMBCI_INLINE void invert(const Pivots& pivots, View S) {
  for (int next = pivots.last; next > pivots.first; next -= kQuad) {
    const int c = next - kQuad;
    const Triangle T(pivots, c);
    subtract_later(pivots, c, S.from(next, 0), pivots.last - next);
    T.divide<false>(S.from(next, c), pivots.last - next);
    mirror_quads(S, c + T.skip, next, next, pivots.last);
    subtract_later(pivots, c, S.from(c, 0), kQuad);
    invert_quad(T, S.from(c, c));
  }
}

TMBCI_INLINE void add_to_parent(View child, const std::vector<int>& places, int first, int last,
                                View panel, int split, View square) {
  const int* place = places.data();
  const int rows = places.size();
  for (int c = first; c < last; c += kQuad) {
    double* target[kQuad] = {};
    TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
      if (c + j >= rows) return;
      const int column = place[c + j];
      target[j] = column < split ? &panel(0, column) : &square(0, column - split) - split;
      TMBCI_UNROLLED for (int k = 0; k <= j; k++) target[k][column] += child(c + j, c + k);
    }
    for (int i = c + kQuad; i < rows;) {
      const int row = place[i];
      if (i + kQuad <= rows && is_run(place + i)) {
        TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
          quad(target[j][row]) += quad(child(i, c + j));
        }
        i += kQuad;
      } else {
        TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) target[j][row] += child(i, c + j);
        i++;
      }
    }
  }
}

TMBCI_INLINE void read_from_parent(View child, const std::vector<int>& places, int first, int last,
                                   View parent) {
  const int* place = places.data();
  const int rows = places.size();
  for (int c = first; c < last; c += kQuad) {
    double* source[kQuad];
    TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
      source[j] = &parent(0, place[std::min(c + j, rows - 1)]);
      quad(child(quad_of(rows - 1), c + j)) = Quad{};
    }
    for (int i = 0; i < rows;) {
      const int row = place[i];
      if (i + kQuad <= rows && is_run(place + i)) {
        TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) quad(child(i, c + j)) = quad(source[j][row]);
        i += kQuad;
      } else {
        TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) child(i, c + j) = source[j][row];
        i++;
      }
    }
  }
}

// A column of padding has a zero in x, so the first real column may stand in for it.
TMBCI_INLINE void substitute_forward(const Pivots& pivots, int size, double* x) {
  for (int c = quad_of(pivots.first); c < pivots.last; c += kQuad) {
    double solved[kQuad], *column[kQuad];
    TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
      solved[j] = x[c + j], column[j] = &pivots.L(0, std::max(c + j, pivots.first));
    }
    Triangle(pivots, c).forward(solved);
    TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) x[c + j] = solved[j];
    for (int i = c + kQuad; i < size; i += kQuad) {
      Quad total = quad(x[i]);
      TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) total -= quad(column[j][i]) * solved[j];
      quad(x[i]) = total;
    }
  }
}

TMBCI_INLINE void substitute_back(const Pivots& pivots, int size, double* x) {
  for (int c = pivots.last - kQuad; c + kQuad > pivots.first; c -= kQuad) {
    double solved[kQuad], *column[kQuad];
    alignas(sizeof(Quad)) Quad total[kQuad];
    TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
      total[j] = Quad{}, column[j] = &pivots.L(0, std::max(c + j, pivots.first));
    }
    for (int i = size - kQuad; i > c; i -= kQuad) {
      TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) total[j] += quad(column[j][i]) * quad(x[i]);
    }
    TMBCI_UNROLLED for (int j = 0; j < kQuad; j++) {
      solved[j] = x[c + j] - ((total[j][0] + total[j][2]) + (total[j][1] + total[j][3]));
    }
    Triangle(pivots, c).back(solved);
    quad(x[c]) = Quad{solved[0], solved[1], solved[2], solved[3]};
  }
}

}  // namespace inlined
}  // namespace

void subtract(const Product& product) { vectorised<subtract_tiles>(product, false); }
void subtract_lower(const Product& product) { vectorised<subtract_tiles>(product, true); }
bool factorise(const Pivots& pivots, int end) {
  return vectorised<inlined::factorise>(pivots, end);
}
void divide_by_transpose(const Pivots& pivots, View X, int m) {
  vectorised<inlined::divide_by_transpose>(pivots, X, m);
}
void divide(const Pivots& pivots, View X, int m) { vectorised<inlined::divide>(pivots, X, m); }
void invert(const Pivots& pivots, View S) { vectorised<inlined::invert>(pivots, S); }
void mirror(View S, int first, int last, int top, int bottom) {
  vectorised<mirror_quads>(S, first, last, top, bottom);
}
void add_to_parent(View child, const std::vector<int>& places, int first, int last, View panel,
                   int split, View square) {
  vectorised<inlined::add_to_parent>(child, places, first, last, panel, split, square);
}
void read_from_parent(View child, const std::vector<int>& places, int first, int last,
                      View parent) {
  vectorised<inlined::read_from_parent>(child, places, first, last, parent);
}
void substitute_forward(const Pivots& pivots, int size, double* x) {
  vectorised<inlined::substitute_forward>(pivots, size, x);
}
void substitute_back(const Pivots& pivots, int size, double* x) {
  vectorised<inlined::substitute_back>(pivots, size, x);
}

}  // namespace tmbci::quads
