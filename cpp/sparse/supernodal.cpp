// A = L L', a dense panel at a time. Block 1 is a supernode's own columns, block 2 its rows below.
#include <cmath>

#include "sparse/cholesky.hpp"
#include "sparse/dense.hpp"

namespace tmbci {
namespace {

using dense::gemm;
using Values = std::vector<double>;

class Supernodal final : public Cholesky {
 public:
  using Cholesky::Cholesky;

  bool factorise(const double* values) override {
    scatter(values, factor_);
    for (const Supernode& node : analysis_->supernodes) {
      double* L = &factor_[node.offset];
      const int w = node.width, h = node.height(), b = node.below();
      if (!dense::cholesky(w, L, h)) return false;
      dense::solve_right('T', b, w, L, h, L + w, h);
      dense::syrk(b, w, L + w, h, sized(square_, b, b));
      subtract_square(node, factor_);
    }
    return true;
  }

  double log_determinant() const override {
    long double total = 0;
    for (const Supernode& node : analysis_->supernodes)
      for (int k = 0; k < node.width; k++)
        total += std::log(factor_[node.offset + k * std::size_t(node.height() + 1)]);
    return 2 * total;
  }

  // With U = A21 inverse(A11): S21 = -S22 U and S11 = inverse(A11) - U' S21.
  void selected_inverse(double* out) override {
    inverse_.resize(factor_.size());
    for (auto node = analysis_->supernodes.rbegin(); node != analysis_->supernodes.rend(); ++node) {
      const int w = node->width, h = node->height(), b = node->below();
      double* S = &inverse_[node->offset];
      const double* U = unit_panel(*node, S);
      gemm('N', 'N', b, w, b, -1, read_square(*node, inverse_), b, U, b, 0, S + w, h);
      gemm('T', 'N', w, w, b, -1, U, b, S + w, h, 1, S, h);
    }
    gather(inverse_, out);
  }

  // The derivative of the block elimination, and then of the recurrence above.
  void selected_inverse_tangent(const double*, const double* E, double* out) override {
    selected_inverse(out);
    Values d, pivot_inverse, half;
    scatter(E, d);
    for (const Supernode& node : analysis_->supernodes) {
      const int w = node.width, h = node.height(), b = node.below();
      double* dA = &d[node.offset];
      for (int j = 0; j < w; j++)
        for (int i = j + 1; i < w; i++) dA[j + std::size_t(h) * i] = dA[i + std::size_t(h) * j];
      double* V = sized(pivot_inverse, h, w);
      const double* U = unit_panel(node, V);
      // R = dA21 - U dA11; the update U A21' changes by U dA21' + R U'.
      gemm('N', 'T', b, b, w, 1, U, b, dA + w, h, 0, sized(square_, b, b), b);
      gemm('N', 'N', b, w, w, -1, U, b, dA, h, 1, dA + w, h);
      gemm('N', 'T', b, b, w, 1, dA + w, h, U, b, 1, square_.data(), b);
      subtract_square(node, d);
      // The panel becomes d inverse(A11) = -V dA11 V, above dU = R V.
      gemm('N', 'N', h, w, w, 1, dA, h, V, h, 0, sized(half, h, w), h);
      std::copy_n(half.data(), std::size_t(h) * w, dA);
      gemm('N', 'N', w, w, w, -1, V, h, half.data(), h, 0, dA, h);
    }
    for (auto node = analysis_->supernodes.rbegin(); node != analysis_->supernodes.rend(); ++node) {
      const int w = node->width, h = node->height(), b = node->below();
      double* dS = &d[node->offset];
      const double* U = unit_panel(*node, sized(pivot_inverse, h, w));
      const double* dU =
          std::copy_n(dS, std::size_t(h) * w, sized(half, h, w)) - std::size_t(h) * w + w;
      gemm('N', 'N', b, w, b, -1, read_square(*node, inverse_), b, dU, h, 0, dS + w, h);
      gemm('N', 'N', b, w, b, -1, read_square(*node, d), b, U, b, 1, dS + w, h);
      gemm('T', 'N', w, w, b, -1, dU, h, &inverse_[node->offset] + w, h, 1, dS, h);
      gemm('T', 'N', w, w, b, -1, U, b, dS + w, h, 1, dS, h);
    }
    gather(d, out);
  }

 private:
  static double* sized(Values& buffer, std::size_t rows, std::size_t columns) {
    if (buffer.size() < rows * columns) buffer.resize(rows * columns);
    return buffer.data();
  }

  // Returns U, and writes inverse(A11) at the top of a panel.
  const double* unit_panel(const Supernode& node, double* panel) {
    const int w = node.width, h = node.height(), b = node.below();
    const double* L = &factor_[node.offset];
    double* U = sized(unit_, b, w);
    for (std::size_t j = 0; j < std::size_t(w); j++) {
      std::copy_n(L + h * j, w, panel + h * j);
      std::copy_n(L + h * j + w, b, U + b * j);
    }
    dense::solve_right('N', b, w, L, h, U, b);
    dense::invert_from_cholesky(w, panel, h);
    return U;
  }

  // Block 22 lies in later panels. Calls visit(j, offset): entry (i, j) of it, for i >= j, is at
  // offset + local_[i].
  template <class Visit>
  void for_each_square_column(const Supernode& node, Visit visit) {
    const int b = node.below();
    const int* rows = node.rows.data() + node.width;
    local_.resize(b);
    for (int j = 0; j < b;) {
      const Supernode& owner = analysis_->supernodes[analysis_->supernode_of[rows[j]]];
      for (int i = j, at = rows[j] - owner.first; i < b; i++) {
        while (owner.rows[at] < rows[i]) at++;
        local_[i] = at;
      }
      for (; j < b && rows[j] < owner.first + owner.width; j++)
        visit(j, owner.offset + std::size_t(rows[j] - owner.first) * owner.height());
    }
  }

  void subtract_square(const Supernode& node, Values& storage) {
    const std::size_t b = node.below();
    for_each_square_column(node, [&](std::size_t j, std::size_t offset) {
      for (std::size_t i = j; i < b; i++) storage[offset + local_[i]] -= square_[i + b * j];
    });
  }

  const double* read_square(const Supernode& node, const Values& storage) {
    const std::size_t b = node.below();
    double* square = sized(square_, b, b);
    for_each_square_column(node, [&](std::size_t j, std::size_t offset) {
      for (std::size_t i = j; i < b; i++)
        square[i + b * j] = square[j + b * i] = storage[offset + local_[i]];
    });
    return square;
  }

  void substitute_in_order(double* x, bool both) const override {
    for (const Supernode& node : analysis_->supernodes)
      for (int j = 0, h = node.height(); both && j < node.width; j++) {
        const double* column = &factor_[node.offset + std::size_t(h) * j];
        const double x_j = x[node.first + j] /= column[j];
        for (int i = j + 1; i < h; i++) x[node.rows[i]] -= column[i] * x_j;
      }
    for (auto node = analysis_->supernodes.rbegin(); node != analysis_->supernodes.rend(); ++node)
      for (int j = node->width, h = node->height(); j-- > 0;) {
        const double* column = &factor_[node->offset + std::size_t(h) * j];
        double total = 0;
#pragma omp simd reduction(+ : total)
        for (int i = j + 1; i < h; i++) total += column[i] * x[node->rows[i]];
        x[node->first + j] = (x[node->first + j] - total) / column[j];
      }
  }

  Values factor_, inverse_, square_, unit_;
  std::vector<int> local_;
};

}  // namespace

std::unique_ptr<Cholesky> make_supernodal(std::shared_ptr<const Analysis> analysis) {
  return std::make_unique<Supernodal>(std::move(analysis));
}

}  // namespace tmbci
