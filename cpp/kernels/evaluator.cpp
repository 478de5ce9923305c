#include "kernels/evaluator.hpp"

namespace tmbci {

Evaluator::Evaluator(std::shared_ptr<const Objective> objective, int threads)
    : objective_(std::move(objective)),
      coefficient_sweep_(objective_->coefficients),
      general_(objective_->general),
      runner_(threads),
      jobs_(objective_->groups.size()),
      coefficients_(objective_->coefficients.outputs.size()),
      gradient_(objective_->random + objective_->rows.size()) {}

void Evaluator::run(Pass pass, Select select, const double* z, const double* v) {
  static const Indices kFirst(0, 0, 1);
  for (std::size_t g = 0; g < jobs_.size(); g++) {
    const Objective::Terms& group = objective_->groups[g];
    const Kernels& kernels = *group.kernels;
    Job& job = jobs_[g];
    job.program = nullptr;
    if (select == (kernels.states.empty() ? Select::Random : Select::Fixed)) continue;
    job.program = &kernels.program(pass);
    job.terms = group.terms;
    job.sources.clear(), job.sinks.clear();
    const auto connect = [&](auto& ports, auto* values, const std::vector<int>& columns) {
      for (int column : columns) ports.push_back({values, &group.columns[column].indices});
    };
    const auto connect_slots = [&](auto& ports, std::vector<double>& values) {
      for (const Indices& slots : group.slots) ports.push_back({values.data(), &slots});
    };

    for (const Column& column : group.columns)
      job.sources.push_back({column.source == Op::Random  ? z
                             : column.source == Op::Fixed ? coefficients_.data()
                                                          : column.constants.data(),
                             &column.indices});
    if (pass == Pass::Curvature) connect_slots(job.sources, hessian_bar_);
    if (pass >= Pass::Slope) connect(job.sources, v, kernels.states);

    if (pass <= Pass::Hessian) {
      job.sinks.push_back({&value_, &kFirst});
      connect(job.sinks, gradient_.data(), kernels.states);
      if (pass == Pass::Hessian) connect_slots(job.sinks, hessian_);
    } else {
      connect(job.sinks, z_bar_.data(), kernels.states);
      connect(job.sinks, coefficient_bar_.data(), kernels.coefficients);
    }
  }
  runner_.run(jobs_);
}

const double* Evaluator::expand(const double* effects, std::vector<double>& states, bool offset) {
  if (!objective_->rows.size()) return effects;
  states.resize(gradient_.size());
  std::copy_n(effects, objective_->random, states.begin());
  objective_->rows.expand(rows_, states.data(), offset);
  return states.data();
}

void Evaluator::set_fixed(const double* theta) {
  coefficient_sweep_.forward(theta, nullptr);
  coefficient_sweep_.outputs(coefficients_.data());
  objective_->rows.set_coefficients(coefficients_.data(), rows_);
  value_ = 0;
  run(Pass::Gradient, Select::Fixed, nullptr);
  fixed_value_ = objective_->constant + value_;
}

double Evaluator::evaluate(const double* psi, bool with_hessian) {
  const Objective& f = *objective_;
  value_ = 0;
  std::fill(gradient_.begin(), gradient_.end(), 0);
  if (with_hessian) hessian_.assign(f.pattern.entries() + f.rows.links(), 0);
  run(with_hessian ? Pass::Hessian : Pass::Gradient, Select::Random, expand(psi, z_, true));
  f.rows.contract(rows_, gradient_.data());
  double* H = with_hessian ? hessian_.data() : nullptr;
  if (H) f.rows.add_hessian(rows_, H + f.pattern.entries(), H);
  if (!f.general.empty())
    value_ += general_.evaluate(coefficients_.data(), psi, gradient_.data(), H);
  return fixed_value_ + value_;
}

double* Evaluator::hessian_weights() {
  hessian_bar_.resize(objective_->pattern.entries() + objective_->rows.links());
  return hessian_bar_.data();
}

const double* Evaluator::pull_back(const double* psi, bool weighted) {
  const Objective& f = *objective_;
  coefficient_bar_.assign(coefficients_.size(), 0);
  z_bar_.assign(gradient_.size(), 0);
  double* H_bar = weighted ? hessian_weights() : nullptr;
  if (H_bar)
    f.rows.pull_back_hessian(rows_, hessian() + f.pattern.entries(), H_bar,
                             H_bar + f.pattern.entries());
  run(H_bar ? Pass::Curvature : Pass::Value, Select::All, expand(psi, z_, true));
  f.rows.pull_back_expand(rows_, psi, z_bar_.data(), true);
  f.rows.contract(rows_, z_bar_.data());
  if (!f.general.empty())
    general_.pull_back(coefficients_.data(), psi, H_bar, z_bar_.data(), coefficient_bar_.data());
  return z_bar_.data();
}

// v . df/dpsi = (v, A v) . df/dz, so A enters both factors.
void Evaluator::pull_back_slope(const double* psi, const double* v) {
  const Objective& f = *objective_;
  if (f.rows.size()) {
    std::fill(z_bar_.begin(), z_bar_.end(), 0);
    run(Pass::Slope, Select::Random, z_.data(), expand(v, v_, false));
    f.rows.pull_back_expand(rows_, psi, z_bar_.data(), true);
    f.rows.pull_back_expand(rows_, v, gradient(), false);
  } else {
    run(Pass::FixedSlope, Select::Random, psi, v);
  }
  if (!f.general.empty()) general_.pull_back_slope(v, coefficient_bar_.data());
}

void Evaluator::fixed_gradient(double* out) {
  objective_->rows.collect(rows_, coefficient_bar_.data());
  std::fill_n(out, objective_->fixed, 0.0);
  coefficient_sweep_.reverse(coefficient_bar_.data(), out);
}

}  // namespace tmbci
