#include "sparse/fronts.hpp"

#include "sparse/dense.hpp"
#include "support/simd.hpp"

namespace tmbci {
namespace {

using quads::Pivots;
using quads::Product;
using quads::View;

// Enough columns for a product to run at full speed, and few enough for their triangle to be cheap.
constexpr int kPivotsAtOnce = 96;
// A tile repays BLAS's packing, and a front of some hundred rows still has one for each thread.
constexpr int kTile = 192, kStrip = 96;

void subtract_lower(const Product& p) {
  share_stretches(0, p.n, kStrip, [&](int from, int to) {
    quads::subtract_lower(p.part(from, to - from, from, to - from));
    if (to < p.m) subtract_product(p.part(to, p.m - to, from, to - from));
  });
}

}  // namespace

// BLAS packs its operands, which pays once they outgrow the cache. It pays sooner where BLAS has
// wider vectors than the quads were compiled for.
void subtract_product(const Product& p) {
  constexpr int kThin = 16;
  const double large = kVectorBits == 256 ? 4e5 : 3e4;
  if (std::min(p.n, p.k) < kThin || double(p.m) * p.n * p.k < large) return quads::subtract(p);
  dense::gemm('N', p.transposed ? 'T' : 'N', p.m, p.n, p.k, -1, p.A.values, p.A.stride, p.B.values,
              p.B.stride, p.keep, p.C.values, p.C.stride);
}

bool factorise_front(const Front& front, const Pivots& pivots, View square, bool keep) {
  const View L = pivots.L;
  for (int start = 0; start < front.split; start += kPivotsAtOnce) {
    const int first = std::max(start, front.skip);
    const int last = std::min(start + kPivotsAtOnce, front.split);
    const Pivots block = pivots.part(first, last);
    const int end = front.size - last <= kStrip ? front.size : last;
    if (!quads::factorise(block, end)) return false;
    if (end < front.size)
      share_stretches(end, front.size, kStrip, [&](int from, int to) {
        quads::divide_by_transpose(block, L.from(from, 0), to - from);
      });
    const View done = L.from(last, first);
    if (last < front.split)
      subtract_lower({front.size - last, front.split - last, last - first, done, done, true,
                      L.from(last, last)});
  }
  const View L21 = L.from(front.split, front.skip);
  if (const int below = front.size - front.split)
    subtract_lower({below, below, front.split - front.skip, L21, L21, true, square, keep});
  return true;
}

// S L = inverse(L'), which is zero below the diagonal. That gives each block of columns of S from
// the later ones.
void invert_front(const Front& front, const Pivots& pivots, View S) {
  for (int last = front.split; last > 0; last -= kPivotsAtOnce) {
    const int start = std::max(last - kPivotsAtOnce, 0), first = std::max(start, front.skip);
    const Pivots block = pivots.part(first, last);
    const Product later{front.size,
                        last - first,
                        front.end - last,
                        S.from(0, last),
                        pivots.L.from(last, first),
                        false,
                        S.from(0, first),
                        false};
    share_stretches(last, front.size, kTile, [&](int from, int to) {
      subtract_product(later.part(from, to - from, 0, later.n));
      quads::divide(block, S.from(from, 0), to - from);
      quads::mirror(S, first, last, from, to);
    });
    if (later.k <= kTile) {
      quads::subtract_lower(later.part(start, last - start, 0, later.n));
    } else {
      share_stretches(start, last, kPivotsAtOnce / 2, [&](int from, int to) {
        subtract_product(later.part(from, to - from, 0, to - first));
      });
    }
    quads::invert(block, S);
  }
}

}  // namespace tmbci
