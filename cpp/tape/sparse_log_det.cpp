#include "tape/sparse_log_det.hpp"

#include <cstring>
#include <list>

#include "sparse/cholesky.hpp"
#include "support/vectors.hpp"
#include "system/system.hpp"

namespace tmbci {
namespace {

// A gradient follows a value, and many steps move no fixed effect that the matrix holds. So results
// are kept, as many as there have been threads at work at once.
class SparseLogDet final : public Block {
 public:
  explicit SparseLogDet(Pattern pattern) : analysis_(analyse(std::move(pattern))) {}

  void forward(const double* x, double* y) const override {
    at(x, false, [&](const Result& result) { *y = result.value; });
  }
  void tangent(const double* x, const double*, const double* dx, double* dy) const override {
    at(x, true, [&](const Result& result) { *dy = dot(result.slopes.data(), dx, size()); });
  }
  void reverse(const double* x, const double*, const double* y_bar, double* x_bar) const override {
    at(x, true, [&](const Result& result) {
      for (int p = 0; p < size(); p++) x_bar[p] = *y_bar * result.slopes[p];
    });
  }

 private:
  struct Result {
    std::vector<double> x, slopes;  // the second is empty until it is needed
    std::unique_ptr<Cholesky> factor;
    double value;
  };
  using Results = std::list<Result>;

  int size() const { return analysis_->matrix.entries(); }
  bool is_at(const Result& result, const double* x) const {
    return !result.x.empty() && !std::memcmp(result.x.data(), x, size() * sizeof(double));
  }

  // The one at x, or else the oldest, or else a new one.
  Results borrow(const double* x) const {
    Results own;
    const auto lock = system::lock_process();
    if (idle_.empty()) idle_.emplace_back();
    auto found = idle_.begin();
    while (std::next(found) != idle_.end() && !is_at(*found, x)) ++found;
    own.splice(own.end(), idle_, found);
    return own;
  }

  template <class Use>
  void at(const double* x, bool with_slopes, Use use) const {
    Results own = borrow(x);
    Result& result = own.front();
    if (!is_at(result, x)) {
      if (!result.factor) result.factor = make_cholesky(analysis_);
      result.x.assign(x, x + size()), result.slopes.clear();
      result.value = result.factor->factorise(x) ? result.factor->log_determinant() : NAN;
    }
    if (with_slopes && result.slopes.empty()) {
      result.slopes.assign(size(), NAN);
      if (!std::isnan(result.value))
        result.factor->log_determinant_gradient(1, result.slopes.data());
    }
    use(result);
    const auto lock = system::lock_process();
    idle_.splice(idle_.begin(), own);
  }

  std::shared_ptr<const Analysis> analysis_;
  mutable Results idle_;  // the latest first
};

}  // namespace

std::shared_ptr<const Block> make_sparse_log_det(Pattern pattern) {
  return std::make_shared<SparseLogDet>(std::move(pattern));
}

}  // namespace tmbci
