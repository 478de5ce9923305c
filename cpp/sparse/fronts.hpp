// The dense work on one front. A large one is cut into tiles, which depend on its size alone and
// which threads share.
#pragma once

#include <algorithm>

#include "sparse/quads.hpp"
#include "support/team.hpp"

namespace tmbci {

// Calls work(from, to) for stretches of `first` to `last` of at most `most`, nearly equal.
template <class Work>
void share_stretches(int first, int last, int most, Work work) {
  if (last - first <= most) return work(first, last);
  const int count = (last - first + most - 1) / most;
  const int length = whole_quads((last - first + count - 1) / count);
  share_tasks((last - first + length - 1) / length, allowed_threads(), [&](int k, int) {
    work(first + k * length, std::min(first + (k + 1) * length, last));
  });
}

// On BLAS, if it is large.
void subtract_product(const quads::Product& product);

// Factorises the panel, and takes L21 L21' from the lower triangle of the square, which counts as
// zero unless `keep`. False if a pivot is not positive.
bool factorise_front(const Front& front, const quads::Pivots& pivots, quads::View square,
                     bool keep);

// Completes the inverse S of a front, given the part that its rows below span.
void invert_front(const Front& front, const quads::Pivots& pivots, quads::View S);

}  // namespace tmbci
