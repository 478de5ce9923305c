#include "laplace/newton.hpp"

#include <random>

#include "support/vectors.hpp"

namespace tmbci {
namespace {

constexpr int kMaxHalvings = 60;
// On a smooth objective a short step is followed by a longer one. So steps that are cut to under
// this share, so many times in a row, have met a kink.
constexpr double kJammed = 1e-2;
constexpr int kMaxJams = 3;
constexpr double kLeastDamping = 1e-8;

// A decrement under which rounding may hide the descent.
double hidden_fall(double value) { return 1e-6 + 1e-12 * std::fabs(value); }

// Two effects whose curvatures are far apart have unlike units, and share an entry of H by them.
// Any ratio r keeps the row sums a bound, since 2 |x y| <= r x^2 + y^2 / r.
double ratio_of_units(double curvature, double other) {
  constexpr double kAlike = 1e3;
  const double ratio = std::sqrt(std::fabs(curvature)) / std::sqrt(std::fabs(other));
  return std::isnormal(ratio) && (ratio > kAlike || ratio < 1 / kAlike) ? ratio : 1;
}

bool is_finite(const double* x, int n) {
  return std::isfinite(dot(x, x, n)) ||
         std::all_of(x, x + n, [](double a) { return std::isfinite(a); });
}

}  // namespace

Newton::Newton(Evaluator& evaluator, const std::shared_ptr<const Analysis>& analysis,
               double tolerance)
    : evaluator_(evaluator),
      analysis_(analysis),
      factor_(make_cholesky(analysis)),
      tolerance_(tolerance),
      stale_limit_(analysis->supernodes.empty() && evaluator.objective().general.empty() ? 0 : 12),
      mode_(analysis->matrix.size()),
      trial_(mode_.size()),
      step_(mode_.size()) {}

void Newton::restart(const double* psi) {
  std::copy_n(psi, mode_.size(), mode_.begin());
  solved_ = false;
}

// A quadratic objective needs only the factor at its own theta.
Origin::Origin(Newton& newton, bool only_steps)
    : newton_(newton), mode_(newton.mode_), solved_(newton.solved_), wandered_(newton.wandered_) {
  if (!solved_ || (!only_steps && newton.evaluator_.objective().quadratic)) return;
  factor_ = newton.factor_.get();
  if (!only_steps) set_aside_ = std::exchange(newton.factor_, make_cholesky(newton.analysis_));
}

Origin::~Origin() {
  newton_.restart(mode_.data());
  newton_.solved_ = factor_, newton_.wandered_ = wandered_;
  if (set_aside_) newton_.factor_ = std::move(set_aside_);
}

void Newton::step_from(Origin& origin) {
  restart(origin.mode_.data());
  if (!origin.factor_ || std::isnan(evaluate(mode_, false))) return;
  std::copy_n(evaluator_.gradient(), step_.size(), step_.begin());
  {
    const std::lock_guard lock(origin.solving_);
    origin.factor_->solve(step_.data());
  }
  if (evaluator_.objective().quadratic ||
      dot(evaluator_.gradient(), step_.data(), step_.size()) < 1)
    for (std::size_t i = 0; i < mode_.size(); i++) mode_[i] -= step_[i];
}

// NaN unless the value and the derivatives are all finite.
double Newton::evaluate(const std::vector<double>& psi, bool with_hessian) {
  const double value = evaluator_.evaluate(psi.data(), with_hessian);
  const bool finite =
      std::isfinite(value) && is_finite(evaluator_.gradient(), psi.size()) &&
      (!with_hessian || is_finite(evaluator_.hessian(), factor_->pattern().entries()));
  return finite ? value : NAN;
}

// Factorises H + damping * (the absolute row sums of H), which is definite once damping exceeds 1.
bool Newton::factorise(const double* H, double least_damping) {
  damping_ = 0;
  if (factor_->factorise(H)) return true;
  const Pattern& pattern = factor_->pattern();
  row_sums_.assign(mode_.size(), 0);
  pattern.for_each([&](int p, int i, int j) {
    const double ratio = ratio_of_units(H[pattern.starts[i]], H[pattern.starts[j]]);
    row_sums_[i] += std::fabs(H[p]) * ratio;
    if (i != j) row_sums_[j] += std::fabs(H[p]) / ratio;
  });
  damped_.assign(H, H + pattern.entries());
  for (damping_ = std::clamp(least_damping, kLeastDamping, 10.0); damping_ < 1e3; damping_ *= 8) {
    for (int j = 0; j < pattern.size(); j++)
      damped_[pattern.starts[j]] =
          H[pattern.starts[j]] + damping_ * (row_sums_[j] ? row_sums_[j] : 1);
    if (factor_->factorise(damped_.data())) return true;
  }
  return false;
}

double Newton::find_step(const double* gradient) {
  std::copy_n(gradient, step_.size(), step_.begin());
  factor_->solve(step_.data());
  return dot(gradient, step_.data(), step_.size());
}

// Moves against the step, and returns the share of it that was taken.
double Newton::search_line(double decrement, bool with_hessian, int tries) {
  for (double share = 1; tries-- > 0;) {
    for (std::size_t i = 0; i < mode_.size(); i++) trial_[i] = mode_[i] - share * step_[i];
    const double value = evaluate(trial_, with_hessian);
    const double slack = decrement < hidden_fall(value_) && !damping_ ? hidden_fall(value_) : 0;
    if (value <= value_ - 1e-4 * share * decrement + slack + 1e-14 * std::fabs(value_)) {
      mode_.swap(trial_);
      value_ = value;
      return share;
    }
    share *= value - value_ < 3 * share * decrement ? 0.5 : 0.2;
  }
  return 0;
}

// Inverse iteration with the damped factor turns noise into a direction of negative curvature.
bool Newton::escape_saddle() {
  std::minstd_rand random;
  for (double& x : step_) x = double(random()) / random.max() - 0.5;
  for (int round = 0; round < 30; round++) {
    for (std::size_t j = 0; j < step_.size(); j++) trial_[j] = step_[j] *= row_sums_[j];
    factor_->solve(step_.data());
    const double length = std::sqrt(dot(step_.data(), trial_.data(), step_.size()) / damping_);
    for (double& x : step_) x /= length;
  }
  const double before = value_;
  return search_line(0, true, 12) && value_ < before - 1e-10 * (1 + std::fabs(before));
}

// Whether the next step may keep this factor. A stale one must cut the decrement tenfold a step,
// and the last steps need a fresh one anyway.
bool Newton::may_reuse(double decrement, double previous, int stale) const {
  const bool converging = stale ? decrement < previous / 10 : decrement < 1;
  return !damping_ && stale < stale_limit_ && converging &&
         decrement > std::sqrt(tolerance_) * (stale ? 1e-7 : 1);
}

// After a change of the fixed effects, the first step uses the last mode's factor: it lands near
// psi + J (change). Where factorising is costly, so do the next, while they converge quickly.
const char* Newton::solve(int steps_left) {
  const bool quadratic = evaluator_.objective().quadratic;
  bool fresh = !std::exchange(solved_, false) || quadratic;  // whether H is evaluated at mode_
  wandered_ = awkward_ = on_kinks_ = false;
  steps_taken_ = 0;
  value_ = evaluate(mode_, fresh);
  double previous = INFINITY, previous_fresh = INFINITY, next_damping = kFirstDamping;
  for (int stale = 0, jams = 0; steps_left > 0;) {
    steps_left -= fresh || quadratic, steps_taken_ += fresh;
    if (std::isnan(value_))
      return "the objective or its derivatives are not finite at the first random effects tried";
    if (fresh && !factorise(evaluator_.hessian(), next_damping))
      return "the Hessian of the random effects is too large";
    const double decrement = decrement_ = find_step(evaluator_.gradient());
    const bool exact = (fresh || quadratic) && !damping_;
    if (exact && quadratic && decrement < 1) {
      for (std::size_t i = 0; i < mode_.size(); i++) mode_[i] -= std::exchange(step_[i], 0);
      value_ -= std::exchange(decrement_, 0) / 2;
      solved_ = true;
      return nullptr;
    }
    if (exact && (decrement <= tolerance_ ||
                  (decrement < hidden_fall(value_) && decrement > previous_fresh / 2))) {
      solved_ = true;
      return nullptr;
    }
    if (damping_ && quadratic) return "the Hessian of the random effects is not positive definite";
    if (damping_) wandered_ = awkward_ = true;
    if (damping_ && decrement < 1e-10 * (1 + 1e-4 * std::fabs(value_))) {
      if (!escape_saddle())
        return "the Hessian of the random effects is not positive definite at their mode";
      continue;
    }

    stale = fresh ? 0 : stale + 1;
    const bool reuse = quadratic || may_reuse(decrement, previous, stale);
    if (fresh) previous_fresh = decrement;
    previous = decrement;
    const double share = search_line(decrement, !reuse, fresh || quadratic ? kMaxHalvings : 1);
    if (!share && quadratic) return "no step lowers the objective in the random effects";
    if (fresh && !quadratic) {
      wandered_ |= share < 1;
      jams = !share ? kMaxJams : share < kJammed ? jams + 1 : 0;
    }
    if (jams == kMaxJams) {
      wandered_ = awkward_ = true;
      const int before = steps_left;
      const Settling outcome = settle_on_kinks(steps_left);
      steps_taken_ += before - steps_left;
      on_kinks_ = outcome == Settling::OnKinks;
      if (on_kinks_) return nullptr;
      if (outcome == Settling::Stuck)
        return "no step lowers the objective in the random effects; it may not be smooth in them";
      jams = 0, fresh = true, previous_fresh = INFINITY;
      continue;
    }
    if (damping_) next_damping = damping_ * (share == 1 ? 0.1 : 4);
    fresh = !share || !reuse;
    if (!share) value_ = evaluate(mode_, true);
  }
  return "the search for the mode of the random effects does not converge; there may be none";
}

}  // namespace tmbci
