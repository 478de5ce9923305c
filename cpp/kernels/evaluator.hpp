// Evaluates an objective f(theta, psi) and its derivatives. One evaluator serves one thread.
#pragma once

#include "kernels/objective.hpp"
#include "kernels/runner.hpp"

namespace tmbci {

class Evaluator {
 public:
  Evaluator(std::shared_ptr<const Objective> objective, int threads);
  const Objective& objective() const { return *objective_; }

  void set_fixed(const double* theta);
  // Returns f, and leaves its gradient in psi and, if asked, its Hessian H.
  double evaluate(const double* psi, bool with_hessian);
  const double* gradient() const { return gradient_.data(); }
  const double* hessian() const { return hessian_.data(); }

  // The gradient in theta of a scalar comes in three steps, of which the second is optional.
  // First f + H_bar . H, or f alone without weights; this returns the gradient in psi.
  // With weights, the last evaluation must have been at psi, with its Hessian.
  const double* pull_back(const double* psi, bool weighted);
  double* hessian_weights();  // H_bar, for the caller to fill
  // Adds v . df/dpsi to the scalar.
  void pull_back_slope(const double* psi, const double* v);
  void fixed_gradient(double* out);

 private:
  // The states for a vector of effects: the vector itself, unless there are rows.
  const double* expand(const double* effects, std::vector<double>& states, bool offset);
  // Runs a pass over the groups that have states, the others, or both.
  enum class Select { Random, Fixed, All };
  void run(Pass pass, Select select, const double* z, const double* v = nullptr);

  std::shared_ptr<const Objective> objective_;
  Sweep coefficient_sweep_;
  Rows::State rows_;
  GeneralEvaluator general_;
  Runner runner_;
  std::vector<Job> jobs_;

  double value_ = 0, fixed_value_ = 0;
  std::vector<double> coefficients_, z_, v_, gradient_, hessian_;
  std::vector<double> coefficient_bar_, z_bar_, hessian_bar_;
};

}  // namespace tmbci
