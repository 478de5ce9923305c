#include "laplace/laplace.hpp"

#include <chrono>

#include "support/stopwatch.hpp"
#include "support/team.hpp"

namespace tmbci {
namespace {

// The mode of a point that is this much worse than the best is a poor start. So is that of any
// worse point, if its search may have passed to another mode.
constexpr double kFar = 10;
// Newton's method comes down an exponential by 1 a step, and the doubles end at exp(709).
constexpr int kFirstSteps = 1000;
// An impatient search gets so many steps, and twice what is usual.
constexpr int kSpareSteps = 8;
constexpr double kFading = 0.8;

}  // namespace

Problem::Problem(std::shared_ptr<const Objective> objective, const std::vector<int>& profiled,
                 std::shared_ptr<const Analysis> earlier, std::shared_ptr<const Rule> rule)
    : objective(objective),
      analysis(earlier && earlier->matrix == objective->pattern ? earlier
                                                                : analyse(objective->pattern)),
      rule(objective->quadratic ? nullptr : rule) {
  if (profiled.empty()) return;
  std::vector<bool> is_profiled(objective->random);
  for (int j : profiled) is_profiled.at(j) = true;
  objective->pattern.for_each([&](int p, int i, int j) {
    if (is_profiled[i] || is_profiled[j]) profiled_entries.push_back(p);
    if (is_profiled[i] && i == j) profiled_diagonal.push_back(p);
  });
}

Laplace::Laplace(std::shared_ptr<const Problem> problem, int threads, double tolerance)
    : problem_(std::move(problem)),
      threads_(threads),
      evaluator_(problem_->objective, threads),
      newton_(evaluator_, problem_->analysis, tolerance),
      best_mode_(problem_->objective->random) {
  if (!problem_->profiled_entries.empty()) integrated_ = make_cholesky(problem_->analysis);
  if (problem_->rule)
    quadrature_ = std::make_unique<Quadrature>(problem_->rule, objective().pattern, threads);
}

void Laplace::restart(const double* psi) {
  std::copy_n(psi, best_mode_.size(), best_mode_.begin());
  best_ = last_ = INFINITY;
}

double Laplace::log_volume() {
  const Lap lap(Part::Factor);
  if (integrated_) {
    std::vector<double> H(evaluator_.hessian(),
                          evaluator_.hessian() + integrated_->pattern().entries());
    for (int p : problem_->profiled_entries) H[p] = 0;
    for (int p : problem_->profiled_diagonal) H[p] = 1;
    if (!integrated_->factorise(H.data())) return NAN;
  }
  const double n = best_mode_.size() - problem_->profiled_diagonal.size();
  return (integrated_factor().log_determinant() - n * std::log(2 * M_PI)) / 2;
}

double Laplace::integrate(int steps) {
  failure_ = newton_.solve(steps);
  awkward_ |= newton_.awkward();
  double value = failure_ ? INFINITY : newton_.value() + log_volume();
  if (!failure_ && !std::isfinite(value))
    failure_ = "the Hessian of the random effects is singular";
  if (!failure_ && quadrature_) {
    const Lap lap(Part::Quadrature);
    value +=
        quadrature_->correction(evaluator_.theta(), newton_.mode().data(), evaluator_.hessian());
    if (!std::isfinite(value)) failure_ = "the quadrature over some block of effects is not finite";
  }
  return failure_ ? INFINITY : value;
}

int Laplace::steps_allowed() const {
  if (best_ == INFINITY) return kFirstSteps;
  return impatient_ ? std::min<double>(kSpareSteps + 2 * usual_steps_, kTrialSteps) : kTrialSteps;
}

double Laplace::value(const double* theta, double offset) {
  const ThreadLimit limit(threads_);
  const double poor = best_ + (newton_.wandered() ? 0 : kFar);
  if (last_ == INFINITY || last_ > poor) newton_.restart(best_mode_.data());
  evaluator_.set_fixed(theta);
  const bool follows_failure = last_ == INFINITY;
  last_ = integrate(steps_allowed()) + offset;
  // Two failures in a row suggest that long searches are needed here, however short the step.
  if (last_ < best_ || (failure_ && follows_failure))
    usual_steps_ = std::max<double>(kFading * usual_steps_, newton_.steps_taken());
  if (last_ < best_) best_ = last_, best_mode_ = newton_.mode();
  return last_;
}

void Laplace::gradient(double* out) {
  const ThreadLimit limit(threads_);
  const auto started = std::chrono::steady_clock::now();
  differentiate(out);
  seconds_ = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
}

// With s = f + (log det H) / 2, the gradient is ds/dtheta - v' d2f/dpsi dtheta for
// v = inverse(H) ds/dpsi. That v vanishes when H does not depend on psi.
void Laplace::differentiate(double* out) {
  if (failure_) return std::fill(out, out + objective().fixed, NAN);
  const double* psi = newton_.mode().data();
  double* weights = evaluator_.hessian_weights();
  timed(Part::Factor, [&] { integrated_factor().log_determinant_gradient(0.5, weights); });
  for (int p : problem_->profiled_entries) weights[p] = 0;
  if (quadrature_) timed(Part::Quadrature, [&] { quadrature_->differentiate(weights); });
  const double* psi_bar = evaluator_.pull_back(psi, true);
  if (!problem_->objective->quadratic) {
    direction_.resize(best_mode_.size());
    std::transform(psi_bar, psi_bar + direction_.size(), direction_.begin(), std::negate());
    for (std::size_t j = 0; quadrature_ && j < direction_.size(); j++)
      direction_[j] -= quadrature_->mode_bar[j];
    timed(Part::Factor, [&] { newton_.factor().solve(direction_.data()); });
    evaluator_.pull_back_slope(psi, direction_.data());
  }
  evaluator_.fixed_gradient(out);
  for (int k = 0; quadrature_ && k < objective().fixed; k++) out[k] += quadrature_->theta_bar[k];
}

}  // namespace tmbci
