// Finds the mode of the random effects by a safeguarded Newton method.
#pragma once

#include <mutex>

#include "kernels/evaluator.hpp"
#include "sparse/cholesky.hpp"

namespace tmbci {

class Anchor;

class Newton {
 public:
  // The search stops when the decrement g' inverse(H) g is under `tolerance`, or stalls.
  Newton(Evaluator& evaluator, const std::shared_ptr<const Analysis>& analysis, double tolerance);

  // The next search starts here, and keeps nothing from the last.
  void restart(const double* psi);
  // As `restart`, at the anchor's mode, moved by one step with its factor if that step is short.
  void step_from(Anchor& anchor);
  // Moves to the mode for the evaluator's fixed effects. Returns null, or why it failed.
  const char* solve(int steps);
  int steps_taken() const { return steps_taken_; }  // by the last search, with a new factor
  // Whether the last search damped or shortened a step, and so may have passed to another mode.
  bool wandered() const { return wandered_; }
  // Whether it met negative curvature or kinks.
  bool awkward() const { return awkward_; }
  // Whether it ended on kinks, where the gradient is not zero.
  bool on_kinks() const { return on_kinks_; }

  double tolerance() const { return tolerance_; }
  double decrement() const { return decrement_; }  // that the last search left
  double value() const { return value_; }
  const std::vector<double>& mode() const { return mode_; }
  // What one more step would subtract from the mode.
  const std::vector<double>& next_step() const { return step_; }
  Cholesky& factor() { return *factor_; }  // of H at the mode

 private:
  friend class Anchor;
  enum class Settling { OnKinks, Free, Stuck };
  static constexpr double kFirstDamping = 1e-3;  // Marquardt's usual start

  double evaluate(const std::vector<double>& psi, bool with_hessian);
  bool factorise(const double* H, double least_damping);
  double find_step(const double* gradient);
  double search_line(double decrement, bool with_hessian, int tries);
  bool escape_saddle();
  bool may_reuse(double previous_decrement, int stale) const;
  bool has_converged(double previous_decrement) const;
  const char* solve_quadratic(int steps);
  const char* solve_general(int steps_left, bool has_factor);
  void take_stale_steps(double previous_decrement);
  // Leaves H evaluated at mode_, and on kinks also factorised. Its work counts as steps.
  Settling settle_on_kinks(int& steps_left);

  Evaluator& evaluator_;
  std::shared_ptr<const Analysis> analysis_;
  std::unique_ptr<Cholesky> factor_;
  const double tolerance_;
  int stale_limit_;  // steps in a row that may reuse an earlier factor
  std::vector<double> mode_, trial_, step_, damped_, row_sums_;
  int steps_taken_ = 0;
  double value_ = NAN, decrement_ = NAN, damping_ = 0;
  bool solved_ = false, wandered_ = false, awkward_ = false, on_kinks_ = false;
};

// Keeps the end of a search, from which other searches on any thread may start. The solver is free
// for those meanwhile, and is then put back as it was.
class Anchor {
 public:
  // `only_steps` promises that the solver will not factorise, which saves a second factor.
  Anchor(Newton& newton, bool only_steps);
  Anchor(const Anchor&) = delete;
  ~Anchor();

 private:
  friend class Newton;
  Newton& newton_;
  const std::vector<double> mode_;
  const bool solved_, wandered_;
  Cholesky* factor_ = nullptr;  // null if it is of no use
  std::unique_ptr<Cholesky> set_aside_;
  std::mutex solving_;
};

}  // namespace tmbci
