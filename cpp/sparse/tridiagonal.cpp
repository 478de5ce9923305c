// A = L D L' for a chain in its natural order. Each recurrence keeps its state in a register, which
// makes it several times as fast as the same steps through a general pattern.
#include "sparse/cholesky.hpp"
#include "support/simd.hpp"

namespace tmbci {
namespace {

// Entry 2 j of an array is on the diagonal, and entry 2 j + 1 is below it.
class Tridiagonal final : public Cholesky {
 public:
  explicit Tridiagonal(std::shared_ptr<const Analysis> analysis)
      : Cholesky(std::move(analysis)), n_(pattern().size()), reciprocals_(n_), multipliers_(n_) {}

  bool factorise(const double* A) override {
    double pivot = A[0];
    for (int j = 0;; j++) {
      if (!(pivot > 0 && pivot < INFINITY)) return false;
      reciprocals_[j] = 1 / pivot;
      if (j + 1 == n_) return true;
      multipliers_[j] = A[2 * j + 1] / pivot;
      pivot = A[2 * j + 2] - multipliers_[j] * A[2 * j + 1];
    }
  }

  double log_determinant() const override {
    return -log_of_product(n_, [&](int j) { return reciprocals_[j]; });
  }

  void selected_inverse(double* S) override {
    double diagonal = S[2 * n_ - 2] = reciprocals_[n_ - 1];
    for (int j = n_ - 1; j-- > 0;) {
      const double multiplier = multipliers_[j];
      S[2 * j + 1] = -multiplier * diagonal;
      // The square shortens the recurrence, but may be out of range between effects of unlike
      // units.
      if (const double square = multiplier * multiplier; square > 1e-300 && square < 1e300)
        S[2 * j] = diagonal = reciprocals_[j] + square * diagonal;
      else
        S[2 * j] = diagonal = reciprocals_[j] - multiplier * S[2 * j + 1];
    }
  }

  void selected_inverse_tangent(const double* values, const double* E, double* out) override {
    make_simplicial(analysis_)->selected_inverse_tangent(values, E, out);
  }

 private:
  double log_pivot(int j) const override { return -std::log(reciprocals_[j]); }

  void substitute_forward(double* x) const override {
    for (int j = 1; j < n_; j++) x[j] -= multipliers_[j - 1] * x[j - 1];
    for (int j = 0; j < n_; j++) x[j] *= std::sqrt(reciprocals_[j]);
  }

  void substitute_in_order(double* x, bool both) const override {
    if (both) return vectorised<solve>(n_, reciprocals_.data(), multipliers_.data(), x);
    double next = 0;
    for (int j = n_; j-- > 0;)
      x[j] = next = x[j] * std::sqrt(reciprocals_[j]) - multipliers_[j] * next;
  }

  TMBCI_INLINE static void solve(int n, const double* reciprocals, const double* multipliers,
                                 double* x) {
    double carry = x[0];
    for (int j = 1; j < n; j++) x[j] = carry = x[j] - multipliers[j - 1] * carry;
    carry = 0;
    for (int j = 0; j < n; j++) x[j] *= reciprocals[j];
    for (int j = n; j-- > 0;) x[j] = carry = x[j] - multipliers[j] * carry;
  }

  int n_;
  std::vector<double> reciprocals_, multipliers_;  // 1 / D, and L below the diagonal
};

}  // namespace

std::unique_ptr<Cholesky> make_tridiagonal(std::shared_ptr<const Analysis> analysis) {
  return std::make_unique<Tridiagonal>(std::move(analysis));
}

}  // namespace tmbci
