#include "kernels/evaluator.hpp"

#include "support/stopwatch.hpp"
#include "support/team.hpp"

namespace tmbci {

Evaluator::Evaluator(std::shared_ptr<const Objective> objective, int threads)
    : objective_(std::move(objective)), threads_(threads), plain_(*objective_, Runner()) {}

// Takes a step on doubles, which returns a value or else 0, and tells whether it can be trusted.
// No range mends a value that the template's own exponential has made infinite.
template <class Step>
bool Evaluator::holds(Step step) {
  const ThreadLimit limit(threads_);
  left_range();
  const double value = step();
  const Strain strain = plain_.take_strain();
  return !strain.left_range || !strain.extreme || (strain.infinite && !std::isfinite(value));
}

Passes<Wide>& Evaluator::wide() {
  if (!wide_) wide_ = std::make_unique<Passes<Wide>>(*objective_, WideRunner());
  if (!std::exchange(wide_has_theta_, true))
    wide_->set_fixed(widened(theta_.data(), theta_.size()).data());
  wide_steps_++;
  return *wide_;
}

void Evaluator::set_fixed(const double* theta) {
  theta_.assign(theta, theta + objective_->fixed);
  wide_has_theta_ = false;
  fixed_is_wide_ = !holds([&] { return plain_.set_fixed(theta); });
}

double Evaluator::evaluate(const double* psi, bool with_hessian) {
  double value = 0;
  evaluation_is_wide_ =
      fixed_is_wide_ || !holds([&] { return value = plain_.evaluate(psi, with_hessian); });
  if (!evaluation_is_wide_) return value;
  const Lap lap(Part::Wide);
  value = wide().evaluate(widened(psi, objective_->random).data(), with_hessian);
  plain_.gradient.assign(wide_->gradient.begin(), wide_->gradient.end());
  if (with_hessian) plain_.hessian.assign(wide_->hessian.begin(), wide_->hessian.end());
  return value;
}

double* Evaluator::hessian_weights() {
  plain_.hessian_bar.resize(objective_->pattern.entries() + objective_->rows.links());
  return plain_.hessian_bar.data();
}

// Takes the steps of the gradient so far on Wide numbers.
void Evaluator::widen_pull() {
  const Lap lap(Part::Wide);
  pull_.is_wide = true;
  const std::vector<Wide> psi = widened(pull_.psi, objective_->random);
  Passes<Wide>& passes = wide();
  if (pull_.weighted) {
    if (!evaluation_is_wide_) passes.evaluate(psi.data(), true);
    passes.hessian_bar.assign(plain_.hessian_bar.begin(), plain_.hessian_bar.end());
  }
  passes.pull_back(psi.data(), pull_.weighted);
  plain_.z_bar.assign(passes.z_bar.begin(), passes.z_bar.end());
  if (pull_.v) passes.pull_back_slope(psi.data(), widened(pull_.v, objective_->random).data());
}

const double* Evaluator::pull_back(const double* psi, bool weighted) {
  pull_ = {psi, nullptr, weighted, false};
  if (fixed_is_wide_ || (weighted && evaluation_is_wide_) ||
      !holds([&] { return plain_.pull_back(psi, weighted), 0; }))
    widen_pull();
  return plain_.z_bar.data();
}

void Evaluator::pull_back_slope(const double* psi, const double* v) {
  pull_.v = v;
  if (pull_.is_wide) {
    const Lap lap(Part::Wide);
    wide().pull_back_slope(widened(psi, objective_->random).data(),
                           widened(v, objective_->random).data());
  } else if (!holds([&] { return plain_.pull_back_slope(psi, v), 0; })) {
    widen_pull();
  }
}

void Evaluator::fixed_gradient(double* out) {
  if (!pull_.is_wide) {
    if (holds([&] { return plain_.fixed_gradient(out), 0; })) return;
    widen_pull();
  }
  const Lap lap(Part::Wide);
  std::vector<Wide> gradient(objective_->fixed);
  wide().fixed_gradient(gradient.data());
  std::copy(gradient.begin(), gradient.end(), out);
}

}  // namespace tmbci
