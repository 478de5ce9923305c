// The Laplace objective, f(theta, mode) + (log det H - n log 2 pi) / 2, and its exact gradient.
#pragma once

#include "laplace/newton.hpp"

namespace tmbci {

// What the solvers of one model share.
struct Problem {
  // `profiled` lists the random effects that are optimised but not integrated out. An `earlier`
  // analysis is kept if it is of the same pattern.
  Problem(std::shared_ptr<const Objective> objective, const std::vector<int>& profiled,
          std::shared_ptr<const Analysis> earlier);

  std::shared_ptr<const Objective> objective;
  std::shared_ptr<const Analysis> analysis;
  std::vector<int> profiled_entries;  // the positions in H of their rows and columns
  std::vector<int> profiled_diagonal;
};

// Each evaluation starts from the mode of the one before, or of the best so far.
class Laplace {
 public:
  Laplace(std::shared_ptr<const Problem> problem, int threads, double tolerance);

  void restart(const double* psi);
  // For when the next values are not comparable with the last.
  void forget_best() { best_ = INFINITY; }
  // Infinite if the inner problem fails; `failure` then says why. `offset` is a term in theta that
  // the caller computes, and differentiates; it counts in which value is the best.
  double value(const double* theta, double offset);
  // At the last theta. NaN if the inner problem failed there.
  void gradient(double* out);

  const char* failure() const { return failure_; }
  // Whether any search has met negative curvature or kinks, so that there may be several modes.
  bool awkward() const { return awkward_; }
  const Objective& objective() const { return *problem_->objective; }
  std::size_t wide_steps() const { return evaluator_.wide_steps(); }
  const Newton& newton() const { return newton_; }

 private:
  Cholesky& integrated_factor() { return integrated_ ? *integrated_ : newton_.factor(); }
  double log_volume();

  std::shared_ptr<const Problem> problem_;
  const int threads_;
  Evaluator evaluator_;
  Newton newton_;
  std::unique_ptr<Cholesky> integrated_;  // of H with the identity for the profiled effects
  const char* failure_ = "nothing has been evaluated";
  bool awkward_ = false;
  double best_ = INFINITY, last_ = INFINITY;
  std::vector<double> best_mode_, direction_;
};

}  // namespace tmbci
