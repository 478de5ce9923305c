// The search for a mode that lies on kinks, such as those of fabs and CondExp.
//
// H does not see a kink, so Newton's steps keep crossing it, and the line search then holds back
// every other effect too. Here each effect gets a curvature of its own: the jump of its gradient
// over its last step. That grows while the effect keeps crossing, and fades once it stops.
#include "laplace/newton.hpp"

namespace tmbci {
namespace {

constexpr double kFading = 0.5;    // of the added curvature, in a step that is taken
constexpr double kSettled = 1e-8;  // a decrement under what the outer search takes for rounding
constexpr int kRoundsPerStep = 4;  // these cost about a quarter of a jammed line search
constexpr int kMaxRefusals = 30;   // in a row; each about halves the steps that cross

}  // namespace

Newton::Settling Newton::settle_on_kinks(int& steps_left) {
  wandered_ = awkward_ = true;
  const std::size_t n = mode_.size();
  const Pattern& pattern = factor_->pattern();
  std::vector<double> added(n), gradient, H, stiffened;
  const auto keep_derivatives = [&] {
    gradient.assign(evaluator_.gradient(), evaluator_.gradient() + n);
    H.assign(evaluator_.hessian(), evaluator_.hessian() + pattern.entries());
  };
  value_ = evaluate(mode_, true);
  keep_derivatives();
  for (int round = 0, refusals = 0; refusals < kMaxRefusals; round++) {
    stiffened = H;
    for (std::size_t j = 0; j < n; j++) stiffened[pattern.starts[j]] += added[j];
    if (round % kRoundsPerStep == 0) steps_left--, steps_taken_++;
    if (steps_left < 0 || !factorise(stiffened.data(), kFirstDamping)) return Settling::Stuck;
    if (find_step(gradient.data()) < kSettled) break;
    for (std::size_t j = 0; j < n; j++) trial_[j] = mode_[j] - step_[j];
    const double value = evaluate(trial_, true);
    const bool falls = value < value_;
    for (std::size_t j = 0; j < n; j++) {
      // Without a kink, the gradient at the trial point would be `held` times the step.
      const double held = added[j] + (damping_ ? damping_ * row_sums_[j] : 0);
      const double jump = held - evaluator_.gradient()[j] / step_[j];
      if (std::isnan(value))
        added[j] += std::fabs(stiffened[pattern.starts[j]]);
      else
        added[j] = std::max(added[j] * (falls ? kFading : 1), std::isfinite(jump) ? jump : 0);
    }
    refusals = falls ? 0 : refusals + 1;
    if (!falls) continue;
    mode_.swap(trial_);
    value_ = value;
    keep_derivatives();
  }

  // Newton's own step tells a mode on kinks from a point that has merely got clear of them.
  value_ = evaluate(mode_, true);
  if (!factorise(evaluator_.hessian(), kFirstDamping) || damping_) return Settling::Stuck;
  find_step(evaluator_.gradient());
  for (std::size_t j = 0; j < n; j++) trial_[j] = mode_[j] - step_[j];
  const double ahead = evaluate(trial_, false);
  if (std::isnan(ahead)) return Settling::Stuck;  // the edge of the domain, which is no mode
  const bool is_free = ahead < value_;
  if (is_free) mode_.swap(trial_);
  value_ = evaluate(mode_, true);
  return is_free ? Settling::Free : Settling::OnKinks;
}

}  // namespace tmbci
