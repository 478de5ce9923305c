#include "tape/block.hpp"

#include <algorithm>
#include <cmath>

#include "sparse/dense.hpp"
#include "tape/matrix_functions.hpp"
#include "tape/sparse_log_det.hpp"

namespace tmbci {
namespace {

using dense::gemm;

class Product final : public Block {
 public:
  Product(int rows, int inner, int columns) : m_(rows), k_(inner), n_(columns) {}

  void forward(const double* x, double* y) const override { multiply(x, x + m_ * k_, 0, y); }
  void tangent(const double* x, const double*, const double* dx, double* dy) const override {
    multiply(dx, x + m_ * k_, 0, dy);
    multiply(x, dx + m_ * k_, 1, dy);
  }
  void reverse(const double* x, const double*, const double* y_bar, double* x_bar) const override {
    gemm('N', 'T', m_, k_, n_, 1, y_bar, m_, x + m_ * k_, k_, 0, x_bar, m_);
    gemm('T', 'N', k_, n_, m_, 1, x, m_, y_bar, m_, 0, x_bar + m_ * k_, k_);
  }

 private:
  void multiply(const double* left, const double* right, double keep, double* out) const {
    gemm('N', 'N', m_, n_, k_, 1, left, m_, right, k_, keep, out, m_);
  }
  int m_, k_, n_;
};

// y = (log |det X|, Y), Y = inverse of X.
class Inverse final : public Block {
 public:
  Inverse(int n, bool positive_definite) : n_(n), positive_definite_(positive_definite) {}

  void forward(const double* x, double* y) const override {
    std::copy_n(x, n_ * n_, y + 1);
    y[0] = positive_definite_ ? dense::invert_spd(n_, y + 1) : NAN;
    if (std::isfinite(y[0])) return;
    // A matrix that ought to be definite and is not still has an inverse, as in TMB.
    if (positive_definite_) std::copy_n(x, n_ * n_, y + 1);
    const double log_determinant = dense::invert(n_, y + 1);
    if (!positive_definite_) y[0] = log_determinant;
    if (!std::isfinite(log_determinant)) std::fill_n(y + 1, n_ * n_, NAN);
  }
  // d log det = tr(Y dX), dY = -Y dX Y
  void tangent(const double*, const double* y, const double* dx, double* dy) const override {
    dy[0] = 0;
    for (int j = 0; j < n_; j++)
      for (int i = 0; i < n_; i++) dy[0] += y[1 + j + n_ * i] * dx[i + n_ * j];
    sandwich('N', y + 1, dx, dy + 1);
  }
  void reverse(const double*, const double* y, const double* y_bar, double* x_bar) const override {
    sandwich('T', y + 1, y_bar + 1, x_bar);
    for (int j = 0; j < n_; j++)
      for (int i = 0; i < n_; i++) x_bar[i + n_ * j] += y_bar[0] * y[1 + j + n_ * i];
  }

 private:
  // out = -Y M Y, with Y transposed if `form` is 'T'.
  void sandwich(char form, const double* Y, const double* M, double* out) const {
    std::fill_n(out, n_ * n_, 0.0);
    if (std::all_of(M, M + n_ * n_, [](double m) { return m == 0; })) return;
    std::vector<double> half(n_ * n_);
    gemm(form, 'N', n_, n_, n_, 1, Y, n_, M, n_, 0, half.data(), n_);
    gemm('N', form, n_, n_, n_, -1, half.data(), n_, Y, n_, 0, out, n_);
  }
  int n_;
  bool positive_definite_;
};

}  // namespace

Pattern pattern_of(const int* shape) {
  const int* rows = shape + shape[0] + 2;
  return {{shape + 1, rows}, {rows, rows + rows[-1]}};
}

std::shared_ptr<const Block> make_block(BlockKind kind, const std::vector<int>& shape) {
  if (kind == BlockKind::Product) return std::make_shared<Product>(shape[0], shape[1], shape[2]);
  if (kind == BlockKind::SparseLogDet) return make_sparse_log_det(pattern_of(shape.data()));
  if (kind == BlockKind::Inverse || kind == BlockKind::InverseSpd)
    return std::make_shared<Inverse>(shape[0], kind == BlockKind::InverseSpd);
  return make_matrix_function(kind, shape[0]);
}

}  // namespace tmbci
