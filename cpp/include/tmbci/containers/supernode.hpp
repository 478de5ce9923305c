// The inner loop of Eigen's SparseLU, whose own takes longer to compile than the rest of a
// template. It must precede Eigen's sparse module.
#pragma once

#define SPARSELU_KERNEL_BMOD_H

namespace Eigen::internal {

// Eliminates n columns of a supernode from a dense column. `below` rows follow theirs.
template <int>
struct LU_kernel_bmod {
  template <class Column, class Values, class Indices>
  static void run(Index n, Column& column, Values&, Values& factor, Index& start, Index stride,
                  Index below, Indices& all_rows, Index first_row, Index skipped) {
    const auto* L = factor.data() + start + skipped * (stride + 1);
    const auto* rows = all_rows.data() + first_row + skipped;
    auto* x = column.data();
    for (Index k = 0; k < n; k++)
      for (Index i = k + 1; i < n + below; i++) x[rows[i]] -= L[i + k * stride] * x[rows[k]];
  }
};

}  // namespace Eigen::internal
