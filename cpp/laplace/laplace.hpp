// The Laplace objective, f(theta, mode) + (log det H - n log 2 pi) / 2, and its exact gradient.
#pragma once

#include <functional>

#include "laplace/newton.hpp"
#include "laplace/quadrature.hpp"

namespace tmbci {

// What the solvers of one model share.
struct Problem {
  // `profiled` lists the random effects that are optimised but not integrated out. An `earlier`
  // analysis is kept if it is of the same pattern.
  Problem(std::shared_ptr<const Objective> objective, const std::vector<int>& profiled,
          std::shared_ptr<const Analysis> earlier, std::shared_ptr<const Rule> rule);

  std::shared_ptr<const Objective> objective;
  std::shared_ptr<const Analysis> analysis;
  std::shared_ptr<const Rule> rule;   // of quadrature, if that corrects the objective
  std::vector<int> profiled_entries;  // the positions in H of their rows and columns
  std::vector<int> profiled_diagonal;
};

// The gradient of the Laplace objective, or that of f(theta, mode) alone. The second takes no new
// factor, and its differences are the Schur complement of the joint Hessian.
enum class Nearby { Laplace, Joint };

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
  // At `count` points close to the last theta, which stays the start of the next search. The
  // calling thread runs `poll` now and then, which may throw.
  void visit_nearby(const double* thetas, int count, Nearby what, double* values, double* gradients,
                    const std::function<void()>& poll);
  // For a caller that answers a failure with a shorter step: a search is then given up once it has
  // taken much longer than those that went well.
  void set_impatient(bool impatient) { impatient_ = impatient; }

  const char* failure() const { return failure_; }
  // Whether any search has met negative curvature or kinks, so that there may be several modes.
  bool awkward() const { return awkward_; }
  const Objective& objective() const { return *problem_->objective; }
  std::size_t wide_steps() const { return evaluator_.wide_steps(); }
  const Newton& newton() const { return newton_; }

 private:
  // Once some theta has a value, a long search means a trial far from it. A nearer one is cheaper.
  static constexpr int kTrialSteps = 60;

  Cholesky& integrated_factor() { return integrated_ ? *integrated_ : newton_.factor(); }
  double log_volume();
  double integrate(int steps);
  void differentiate(double* out);
  int steps_allowed() const;
  int workers_for(int count) const;
  double visit_from(Anchor& anchor, const double* theta, Nearby what, double* gradient);

  std::shared_ptr<const Problem> problem_;
  const int threads_;
  Evaluator evaluator_;
  Newton newton_;
  std::unique_ptr<Cholesky> integrated_;  // of H with the identity for the profiled effects
  std::unique_ptr<Quadrature> quadrature_;
  const char* failure_ = "nothing has been evaluated";
  bool awkward_ = false, impatient_ = false;
  double usual_steps_ = 0;  // a fading maximum
  double seconds_ = 0;      // of the last gradient
  double best_ = INFINITY, last_ = INFINITY;
  std::vector<double> best_mode_, direction_;
};

}  // namespace tmbci
