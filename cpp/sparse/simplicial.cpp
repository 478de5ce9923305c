// A = L D L', column by column. The diagonal slots of the factor hold 1 / D.
#include <cmath>

#include "sparse/cholesky.hpp"
#include "sparse/inertia.hpp"
#include "support/dual.hpp"
#include "support/simd.hpp"

namespace tmbci {
namespace {

// Calls visit(q, position of (rows[q], rows[p])) for q from p to the end of p's column.
template <class Visit>
TMBCI_INLINE void for_each_pair(const Pattern& L, int p, int end, Visit visit) {
  const int* rows = L.rows.data();
  int target = L.starts[rows[p]];
  for (int q = p + 1; q < end; q++) {
    while (rows[++target] < rows[q]) {
    }
    visit(q, target);
  }
}

// `invert(j, pivot)` replaces a pivot with its reciprocal, and returns false to give up.
template <class T, class Invert>
bool eliminate(const Pattern& L, T* x, Invert invert) {
  for (int j = 0, n = L.size(); j < n; j++) {
    const int first = L.starts[j], end = L.starts[j + 1];
    if (!invert(j, x[first])) return false;
    const T reciprocal = x[first];
    for (int p = first + 1; p < end; p++) {
      const T entry = x[p], multiplier = entry * reciprocal;
      x[L.starts[L.rows[p]]] -= multiplier * entry;
      for_each_pair(L, p, end, [&](int q, int target) { x[target] -= multiplier * x[q]; });
      x[p] = multiplier;
    }
  }
  return true;
}

// Takahashi's recurrence: S[below, j] = -S[below, below] L[below, j], from the last column back.
template <class T>
void invert_selected(const Pattern& L, const T* x, T* S) {
  for (int j = L.size(); j-- > 0;) {
    const int first = L.starts[j], end = L.starts[j + 1];
    for (int p = end; --p > first;) {
      T total{};
      total -= S[L.starts[L.rows[p]]] * x[p];
      for_each_pair(L, p, end, [&](int q, int target) {
        total -= S[target] * x[q];
        S[q] -= S[target] * x[p];
      });
      S[p] = total;
    }
    T diagonal = x[first];
    for (int p = first + 1; p < end; p++) diagonal -= S[p] * x[p];
    S[first] = diagonal;
  }
}

class Simplicial final : public Cholesky {
 public:
  using Cholesky::Cholesky;

  bool factorise(const double* values) override {
    scatter(values, factor_);
    return eliminate(analysis_->factor(), factor_.data(), [](int, double& pivot) {
      const bool positive = pivot > 0 && pivot < INFINITY;
      pivot = 1 / pivot;
      return positive;
    });
  }

  double log_determinant() const override {
    const Pattern& L = analysis_->factor();
    return -log_of_product(L.size(), [&](int j) { return factor_[L.starts[j]]; });
  }

  void selected_inverse(double* out) override {
    const Pattern& L = analysis_->factor();
    if (analysis_->position.empty()) return invert_selected(L, factor_.data(), out);
    inverse_.resize(factor_.size());
    invert_selected(L, factor_.data(), inverse_.data());
    gather(inverse_, out);
  }

  void selected_inverse_tangent(const double* values, const double* E, double* out) override {
    std::vector<Dual<double>> x(analysis_->factor_size), S(x.size());
    scatter(values, inverse_);
    for (std::size_t p = 0; p < x.size(); p++) x[p].value = inverse_[p];
    scatter(E, inverse_);
    for (std::size_t p = 0; p < x.size(); p++) x[p].slope = inverse_[p];
    eliminate(analysis_->factor(), x.data(), [](int, Dual<double>& pivot) {
      pivot = {1 / pivot.value, -pivot.slope / pivot.value / pivot.value};
      return true;
    });
    invert_selected(analysis_->factor(), x.data(), S.data());
    for (std::size_t p = 0; p < x.size(); p++) inverse_[p] = S[p].slope;
    gather(inverse_, out);
  }

  std::vector<int> zero_pivots(const double* values, double tolerance) {
    std::vector<int> zeros;
    scatter(values, factor_);
    eliminate(analysis_->factor(), factor_.data(), [&](int j, double& pivot) {
      const int original = analysis_->order.empty() ? j : analysis_->order[j];
      const bool vanishes = pivot <= tolerance * values[pattern().starts[original]];
      if (vanishes) zeros.push_back(original);
      pivot = vanishes ? 0 : 1 / pivot;
      return true;
    });
    return zeros;
  }

  int positive_pivots(const double* values) {
    int count = 0;
    scatter(values, factor_);
    eliminate(analysis_->factor(), factor_.data(), [&](int, double& pivot) {
      count += pivot > 0;
      pivot = 1 / pivot;
      return std::isfinite(pivot);
    });
    return count;
  }

 private:
  double log_pivot(int j) const override {
    return -std::log(factor_[analysis_->factor().starts[j]]);
  }

  // With the unit triangle alone.
  void eliminate_forward(double* x) const {
    const Pattern& L = analysis_->factor();
    const int *starts = L.starts.data(), *rows = L.rows.data();
    const double* factor = factor_.data();
    for (int j = 0, n = L.size(); j < n; j++) {
      const double x_j = x[j];
      for (int p = starts[j] + 1; p < starts[j + 1]; p++) x[rows[p]] -= factor[p] * x_j;
    }
  }

  void substitute_forward(double* x) const override {
    eliminate_forward(x);
    const Pattern& L = analysis_->factor();
    for (int j = 0; j < L.size(); j++) x[j] *= std::sqrt(factor_[L.starts[j]]);
  }

  void substitute_in_order(double* x, bool both) const override {
    const Pattern& L = analysis_->factor();
    const int *starts = L.starts.data(), *rows = L.rows.data();
    const double* factor = factor_.data();
    if (both) eliminate_forward(x);
    for (int j = L.size(); j-- > 0;) {
      double x_j = x[j] * (both ? factor[starts[j]] : std::sqrt(factor[starts[j]]));
      for (int p = starts[j + 1]; --p > starts[j];) x_j -= factor[p] * x[rows[p]];
      x[j] = x_j;
    }
  }

  std::vector<double> factor_, inverse_;
};

}  // namespace

std::unique_ptr<Cholesky> make_simplicial(std::shared_ptr<const Analysis> analysis) {
  return std::make_unique<Simplicial>(std::move(analysis));
}

std::vector<int> zero_pivots(const Pattern& pattern, const double* values, double tolerance) {
  return Simplicial(analyse(pattern, Storage::Simplicial)).zero_pivots(values, tolerance);
}

int positive_pivots(const Pattern& pattern, const double* values) {
  return Simplicial(analyse(pattern, Storage::Simplicial)).positive_pivots(values);
}

}  // namespace tmbci
