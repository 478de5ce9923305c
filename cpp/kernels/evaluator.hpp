// Evaluates an objective f(theta, psi) and its derivatives. One evaluator serves one thread.
// The engine reorders products, and its derivatives hold powers that the template does not. So a
// step whose doubles overflow or underflow among extreme numbers is taken again on Wide ones.
#pragma once

#include "kernels/passes.hpp"

namespace tmbci {

class Evaluator {
 public:
  Evaluator(std::shared_ptr<const Objective> objective, int threads);
  const Objective& objective() const { return *objective_; }

  void set_fixed(const double* theta);
  const double* theta() const { return theta_.data(); }
  // Returns f, and leaves its gradient in psi and, if asked, its Hessian H.
  double evaluate(const double* psi, bool with_hessian);
  const double* gradient() const { return plain_.gradient.data(); }
  const double* hessian() const { return plain_.hessian.data(); }

  // The gradient in theta of a scalar comes in three steps, of which the second is optional.
  // First f + H_bar . H, or f alone without weights; this returns the gradient in psi.
  // With weights, the last evaluation must have been at psi, with its Hessian.
  // psi and v must last until the third step.
  const double* pull_back(const double* psi, bool weighted);
  double* hessian_weights();  // H_bar, for the caller to fill
  // Adds v . df/dpsi to the scalar.
  void pull_back_slope(const double* psi, const double* v);
  void fixed_gradient(double* out);

  std::size_t wide_steps() const { return wide_steps_; }

 private:
  template <class Step>
  bool holds(Step step);
  Passes<Wide>& wide();  // at the current theta
  void widen_pull();

  std::shared_ptr<const Objective> objective_;
  int threads_;
  Passes<double> plain_;  // which also keeps the results of the other
  std::unique_ptr<Passes<Wide>> wide_;
  std::vector<double> theta_;
  bool wide_has_theta_ = false, fixed_is_wide_ = false, evaluation_is_wide_ = false;
  struct {
    const double *psi, *v;
    bool weighted, is_wide;
  } pull_{};
  std::size_t wide_steps_ = 0;
};

}  // namespace tmbci
