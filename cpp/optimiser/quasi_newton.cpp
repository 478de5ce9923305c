#include "optimiser/quasi_newton.hpp"

#include <algorithm>
#include <cmath>

#include "sparse/dense.hpp"
#include "support/vectors.hpp"

namespace tmbci {
namespace {

// A coordinate's unit. One of 1 suits a logarithm, and a large value may change by a share of
// itself.
constexpr double kShareOfValue = 0.2;
constexpr double kLargestUnit =
    1e12;  // for one that the objective ignores; its square must be safe

// The shift of B. Where there is no factor it grows from B's last digits, and these rounds suffice.
constexpr double kLastDigits = 1e-15, kLeastShift = 1e-300, kShiftGrowth = 100;
constexpr int kMostShifts = 60;
constexpr double kNearRadius = 1.2;  // an exact fit to the region would gain nothing

constexpr double kRadiusGrowth =
    2.5;  // over a move that went well: it outruns the halving of a bad one
constexpr double kLeastCurvature =
    0.1;  // of the model's, that one update may leave; B stays definite

}  // namespace

QuasiNewton::QuasiNewton(Vector lower, Vector upper)
    : B(lower.size() * lower.size()),
      lower_(std::move(lower)),
      upper_(std::move(upper)),
      units_(size(), 1),
      reach_(size(), 1),
      last_move_(size()) {
  for (int k = 0; k < size(); k++) B[k * (size() + 1)] = 1;
}

double QuasiNewton::propose(const double* x, const double* g, double* step) {
  const auto blocked = [&](int k, double direction) {
    return (x[k] <= lower_[k] && direction <= 0) || (x[k] >= upper_[k] && direction >= 0);
  };
  free_.clear();
  for (int k = 0; k < size(); k++) {
    // A gentle objective earns a longer move.
    const double gentle = 1 / std::max(std::sqrt(B[k * (size() + 1)]), std::fabs(g[k]));
    units_[k] =
        std::max({reach_[k], kShareOfValue * std::fabs(x[k]), std::min(gentle, kLargestUnit)});
    if (!blocked(k, -g[k])) free_.push_back(k);
  }
  const double decrement = solve(g, step);
  for (;; solve(g, step)) {
    const auto end = std::remove_if(free_.begin(), free_.end(),
                                    [&](int k) { return step[k] != 0 && blocked(k, step[k]); });
    if (end == free_.end()) return decrement;
    free_.erase(end, free_.end());
  }
}

// Levenberg's step. The shift of B grows, by Newton's method, until no coordinate moves by much
// more than the radius times its unit.
double QuasiNewton::solve(const double* g, double* step) {
  const int n = free_.size();
  std::fill_n(step, size(), 0.0);
  factor_.resize(n * n), move_.resize(n), work_.resize(n);
  double shift = 0, decrement = n ? INFINITY : 0;
  for (int round = 0; n && round < kMostShifts; round++) {
    double least = INFINITY;
    for (int j = 0; j < n; j++) {
      for (int i = j; i < n; i++)
        factor_[i + n * j] = B[free_[i] + size() * free_[j]] * units_[free_[i]] * units_[free_[j]];
      least = std::min(least, factor_[j + n * j]);
      factor_[j + n * j] += shift;
      move_[j] = -g[free_[j]] * units_[free_[j]];
    }
    if (!dense::cholesky(n, factor_.data(), n)) {
      shift = std::max({kShiftGrowth * shift, kLastDigits * least, kLeastShift});
      continue;
    }
    dense::solve_right('T', 1, n, factor_.data(), n, move_.data(), 1);
    if (decrement == INFINITY) decrement = dot(move_.data(), move_.data(), n);
    dense::solve_right('N', 1, n, factor_.data(), n, move_.data(), 1);
    double longest = 0;
    for (int j = 0; j < n; j++) {
      step[free_[j]] = move_[j] * units_[free_[j]];
      longest = std::max(longest, std::fabs(move_[j]));
    }
    if (longest <= kNearRadius * radius_) break;
    for (int j = 0; j < n; j++) work_[j] = move_[j] / longest;
    const double length = dot(work_.data(), work_.data(), n);
    dense::solve_right('T', 1, n, factor_.data(), n, work_.data(), 1);
    shift += (longest / radius_ - 1) * length / dot(work_.data(), work_.data(), n);
  }
  return decrement;
}

// A coordinate earns longer moves only by its own progress. A radius that grew for all would let a
// weak one, such as a log variance, leap onto a plateau.
void QuasiNewton::resize_region(const double* move, bool went_well) {
  double length = 0;
  for (int k = 0; k < size(); k++) {
    length = std::max(length, std::fabs(move[k]) / units_[k]);
    const bool goes_on = went_well && move[k] * last_move_[k] >= 0;
    reach_[k] =
        goes_on ? std::max(reach_[k], 2 * std::fabs(move[k])) : std::max(1.0, reach_[k] / 2);
    last_move_[k] = move[k];
  }
  radius_ = went_well ? std::max(radius_, kRadiusGrowth * length) : std::max(length, radius_ / 2);
  radius_ = std::min(radius_, 1.0);
}

// BFGS, with Powell's damping.
void QuasiNewton::learn(const double* move, const double* gradient_change, bool went_well) {
  resize_region(move, went_well);
  const int n = size();
  Vector &expected = work_, &change = move_, &updated = factor_;
  expected.resize(n), change.resize(n), updated = B;
  for (int k = 0; k < n; k++) expected[k] = dot(&B[n * k], move, n);
  const double modelled = dot(expected.data(), move, n), raw = dot(gradient_change, move, n);
  const double seen = std::max(raw, kLeastCurvature * modelled);
  const double weight = raw < seen ? (modelled - seen) / (modelled - raw) : 1;
  for (int k = 0; k < n; k++) change[k] = weight * gradient_change[k] + (1 - weight) * expected[k];
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++)
      updated[i + n * j] += change[i] * (change[j] / seen) - expected[i] * (expected[j] / modelled);
    if (!(updated[j + n * j] > 0 && updated[j + n * j] < INFINITY)) return;
  }
  B.swap(updated);
}

}  // namespace tmbci
