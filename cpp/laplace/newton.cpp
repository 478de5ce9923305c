#include "laplace/newton.hpp"

#include <random>

#include "support/stopwatch.hpp"
#include "support/vectors.hpp"

namespace tmbci {
namespace {

// The line search.
constexpr int kMaxHalvings = 60;       // after which a step is under a double's last digit
constexpr double kEnoughFall = 1e-4;   // Armijo's share of the fall that the slope promises
constexpr double kLastDigits = 1e-14;  // of a value, by which equal sums may differ
constexpr double kOvershoot = 3;  // a rise of so many promised falls puts the minimum under 1/8
constexpr double kCut = 0.5, kDeepCut = 0.2;  // of a step that fails, and of one that overshoots

// Under this decrement the mode is within a standard error, where a quadratic model holds.
constexpr double kClose = 1;

// Steps with an earlier factor. Each must cut the decrement so many times, to beat a fresh one.
constexpr double kStaleGain = 10;
constexpr int kMostStale = 12;  // in a row, which at that rate is most of the way to the tolerance
// A fresh step squares the decrement, and the search must end with a fresh factor. So stale steps
// start only above the root of the tolerance. Being cheap, they go on to this share of it.
constexpr double kStaleDepth = 1e-7;

// Damping is in units of H's absolute row sums, so anything over 1 makes a finite H definite.
constexpr double kLeastDamping = 1e-8;  // half a double's digits
constexpr double kAmpleDamping = 10, kHopelessDamping = 1e3;
constexpr double kDampingGrowth = 8;  // after a failed factorisation; four reach 1 from the first
constexpr double kEasing = 0.1, kTightening = 4;  // after a whole step, and after a shortened one

// On a smooth objective a short step is followed by a longer one. So steps that are cut to under
// this share, so many times in a row, have met a kink.
constexpr double kJammed = 1e-2;
constexpr int kMaxJams = 3;

// Leaving a saddle. The damping is within eightfold of the least that would do, so each round of
// inverse iteration gains on the positive curvatures. The direction has length 1 in H's own units.
constexpr int kInverseIterations = 30, kSaddleHalvings = 12;
constexpr double kTrueFall = 1e-10;  // of a value: far more than its last digits

// A decrement under which rounding may hide the descent: that of sums which lose four digits.
double hidden_fall(double value) { return 1e-6 + 1e-12 * std::fabs(value); }
// One under which the gradient is lost in the value's last digits, so that the point is stationary.
double no_fall(double value) { return kTrueFall + kLastDigits * std::fabs(value); }

// Two effects whose curvatures are far apart have unlike units, and share an entry of H by them.
// Any ratio r keeps the row sums a bound, since 2 |x y| <= r x^2 + y^2 / r.
double ratio_of_units(double curvature, double other) {
  constexpr double kAlike = 1e3;
  const double ratio = std::sqrt(std::fabs(curvature)) / std::sqrt(std::fabs(other));
  return std::isnormal(ratio) && (ratio > kAlike || ratio < 1 / kAlike) ? ratio : 1;
}

constexpr const char* kNotFinite =
    "the objective or its derivatives are not finite at the first random effects tried";
constexpr const char* kTooLarge = "the Hessian of the random effects is too large";
constexpr const char* kNoMode =
    "the search for the mode of the random effects does not converge; there may be none";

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
      stale_limit_(
          analysis->supernodes.empty() && evaluator.objective().general.empty() ? 0 : kMostStale),
      mode_(analysis->matrix.size()),
      trial_(mode_.size()),
      step_(mode_.size()) {}

void Newton::restart(const double* psi) {
  std::copy_n(psi, mode_.size(), mode_.begin());
  solved_ = false;
}

// A quadratic objective needs only the factor at its own theta.
Anchor::Anchor(Newton& newton, bool only_steps)
    : newton_(newton), mode_(newton.mode_), solved_(newton.solved_), wandered_(newton.wandered_) {
  if (!solved_ || (!only_steps && newton.evaluator_.objective().quadratic)) return;
  factor_ = newton.factor_.get();
  if (!only_steps) set_aside_ = std::exchange(newton.factor_, make_cholesky(newton.analysis_));
}

Anchor::~Anchor() {
  newton_.restart(mode_.data());
  newton_.solved_ = factor_, newton_.wandered_ = wandered_;
  if (set_aside_) newton_.factor_ = std::move(set_aside_);
}

void Newton::step_from(Anchor& anchor) {
  restart(anchor.mode_.data());
  if (!anchor.factor_ || std::isnan(evaluate(mode_, false))) return;
  std::copy_n(evaluator_.gradient(), step_.size(), step_.begin());
  {
    const std::lock_guard lock(anchor.solving_);
    anchor.factor_->solve(step_.data());
  }
  if (evaluator_.objective().quadratic ||
      dot(evaluator_.gradient(), step_.data(), step_.size()) < kClose)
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
  const Lap lap(Part::Factor);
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
  for (damping_ = std::clamp(least_damping, kLeastDamping, kAmpleDamping);
       damping_ < kHopelessDamping; damping_ *= kDampingGrowth) {
    for (int j = 0; j < pattern.size(); j++)
      damped_[pattern.starts[j]] =
          H[pattern.starts[j]] + damping_ * (row_sums_[j] ? row_sums_[j] : 1);
    if (factor_->factorise(damped_.data())) return true;
  }
  return false;
}

double Newton::find_step(const double* gradient) {
  const Lap lap(Part::Factor);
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
    if (value <=
        value_ - kEnoughFall * share * decrement + slack + kLastDigits * std::fabs(value_)) {
      mode_.swap(trial_);
      value_ = value;
      return share;
    }
    share *= value - value_ < kOvershoot * share * decrement ? kCut : kDeepCut;
  }
  return 0;
}

// Inverse iteration with the damped factor turns noise into a direction of negative curvature.
bool Newton::escape_saddle() {
  std::minstd_rand random;
  for (double& x : step_) x = double(random()) / random.max() - 0.5;
  for (int round = 0; round < kInverseIterations; round++) {
    for (std::size_t j = 0; j < step_.size(); j++) trial_[j] = step_[j] *= row_sums_[j];
    factor_->solve(step_.data());
    const double length = std::sqrt(dot(step_.data(), trial_.data(), step_.size()) / damping_);
    for (double& x : step_) x /= length;
  }
  const double before = value_;
  return search_line(0, true, kSaddleHalvings) &&
         value_ < before - kTrueFall * (1 + std::fabs(before));
}

// Whether the step after this one may keep the factor, which has served `stale` steps too many.
bool Newton::may_reuse(double previous_decrement, int stale) const {
  const bool converging = decrement_ < (stale ? previous_decrement / kStaleGain : kClose);
  return !damping_ && stale < stale_limit_ && converging &&
         decrement_ > std::sqrt(tolerance_) * (stale ? kStaleDepth : 1);
}

// Or whether it has stalled, where rounding hides any further fall.
bool Newton::has_converged(double previous_decrement) const {
  return decrement_ <= tolerance_ ||
         (decrement_ < hidden_fall(value_) && decrement_ > previous_decrement / 2);
}

const char* Newton::solve(int steps) {
  const bool has_factor = std::exchange(solved_, false);
  wandered_ = awkward_ = on_kinks_ = false;
  steps_taken_ = 0;
  const char* failure =
      evaluator_.objective().quadratic ? solve_quadratic(steps) : solve_general(steps, has_factor);
  solved_ = !failure && !on_kinks_;
  return failure;
}

// H is constant, so one factor serves. A long step leaves a large rounding error, and so is
// checked.
const char* Newton::solve_quadratic(int steps) {
  value_ = evaluate(mode_, true);
  steps_taken_ = 1;
  if (std::isnan(value_)) return kNotFinite;
  if (!factorise(evaluator_.hessian(), kFirstDamping)) return kTooLarge;
  if (damping_) return "the Hessian of the random effects is not positive definite";
  for (double first = INFINITY; steps-- > 0;) {
    decrement_ = find_step(evaluator_.gradient());
    if (decrement_ < kClose) {
      for (std::size_t i = 0; i < mode_.size(); i++) mode_[i] -= std::exchange(step_[i], 0);
      value_ -= std::exchange(decrement_, 0) / 2;
      return nullptr;
    }
    if (has_converged(first)) return nullptr;
    if (first == INFINITY) first = decrement_;
    if (!search_line(decrement_, false, kMaxHalvings))
      return "no step lowers the objective in the random effects";
  }
  return kNoMode;
}

// Whole steps with the factor as it is, for as long as they converge quickly. They start from an
// evaluation without H, and end on one with it.
void Newton::take_stale_steps(double previous_decrement) {
  for (int stale = 1;; stale++, previous_decrement = decrement_) {
    decrement_ = find_step(evaluator_.gradient());
    const bool goes_on = may_reuse(previous_decrement, stale);
    if (!search_line(decrement_, !goes_on, 1)) break;
    if (!goes_on) return;
  }
  value_ = evaluate(mode_, true);
}

// After a change of the fixed effects, the first step uses the last mode's factor: it lands near
// psi + J (change). Each round then takes a fresh factor, at a point where H has been evaluated.
const char* Newton::solve_general(int steps_left, bool has_factor) {
  value_ = evaluate(mode_, !has_factor);
  if (has_factor && !std::isnan(value_)) take_stale_steps(INFINITY);
  double previous = INFINITY, next_damping = kFirstDamping;
  for (int jams = 0; steps_left > 0;) {
    steps_left--, steps_taken_++;
    if (std::isnan(value_)) return kNotFinite;
    if (!factorise(evaluator_.hessian(), next_damping)) return kTooLarge;
    decrement_ = find_step(evaluator_.gradient());
    if (!damping_ && has_converged(previous)) return nullptr;
    if (damping_) wandered_ = awkward_ = true;
    if (damping_ && decrement_ < no_fall(value_)) {
      if (escape_saddle()) continue;
      return "the Hessian of the random effects is not positive definite at their mode";
    }

    const bool keeps_factor = may_reuse(previous, 0);
    previous = decrement_;
    const double share = search_line(decrement_, !keeps_factor, kMaxHalvings);
    wandered_ |= share < 1;
    jams = !share ? kMaxJams : share < kJammed ? jams + 1 : 0;
    if (jams == kMaxJams) {
      const Settling outcome = settle_on_kinks(steps_left);
      if ((on_kinks_ = outcome == Settling::OnKinks)) return nullptr;
      if (outcome == Settling::Stuck)
        return "no step lowers the objective in the random effects; it may not be smooth in them";
      jams = 0, previous = INFINITY;
    } else if (damping_) {
      next_damping = damping_ * (share == 1 ? kEasing : kTightening);
    } else if (keeps_factor && steps_left > 0) {
      take_stale_steps(decrement_);
    }
  }
  return kNoMode;
}

}  // namespace tmbci
