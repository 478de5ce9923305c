#include "kernels/passes.hpp"

#include "support/stopwatch.hpp"

namespace tmbci {
namespace {

const Schedule& coefficients_of(const Objective& objective, double) { return objective.schedule; }
const Subtape& coefficients_of(const Objective& objective, Wide) { return objective.coefficients; }

}  // namespace

template <class Real>
Passes<Real>::Passes(const Objective& objective, Engine runner)
    : gradient(objective.random + objective.rows.size()),
      objective_(objective),
      coefficient_sweep_(coefficients_of(objective, Real())),
      general_(objective.general),
      runner_(std::move(runner)),
      jobs_(objective.groups.size()),
      coefficients_(objective.coefficients.outputs.size()) {}

template <class Real>
const Real* Passes<Real>::constants_of(const Column& column) {
  if constexpr (std::is_same_v<Real, double>)
    return column.constants.data();
  else
    return widened_constants_.try_emplace(&column, column.constants.begin(), column.constants.end())
        .first->second.data();
}

template <class Real>
void Passes<Real>::run(Pass pass, Select select, const Real* z, const Real* v) {
  static const Indices kFirst(0, 0, 1);
  for (std::size_t g = 0; g < jobs_.size(); g++) {
    const Objective::Terms& group = objective_.groups[g];
    const Kernels& kernels = *group.kernels;
    Job<Real>& job = jobs_[g];
    job.program = nullptr;
    if (select == (kernels.states.empty() ? Select::Random : Select::Fixed)) continue;
    job.program = &kernels.program(pass);
    job.terms = group.terms;
    job.sources.clear(), job.sinks.clear();
    const auto connect = [&](auto& ports, auto* values, const std::vector<int>& columns) {
      for (int column : columns) ports.push_back({values, &group.columns[column].indices});
    };
    const auto connect_slots = [&](auto& ports, std::vector<Real>& values) {
      for (const Indices& slots : group.slots) ports.push_back({values.data(), &slots});
    };

    for (const Column& column : group.columns)
      job.sources.push_back({column.source == Op::Random  ? z
                             : column.source == Op::Fixed ? coefficients_.data()
                                                          : constants_of(column),
                             &column.indices});
    if (pass == Pass::Curvature) connect_slots(job.sources, hessian_bar);
    if (is_slope(pass)) connect(job.sources, v, kernels.states);

    if (is_forward(pass)) {
      job.sinks.push_back({&value_, &kFirst});
      connect(job.sinks, gradient.data(), kernels.states);
      if (pass == Pass::Hessian) connect_slots(job.sinks, hessian);
    } else {
      connect(job.sinks, z_bar.data(), kernels.states);
      connect(job.sinks, coefficient_bar_.data(), kernels.coefficients);
    }
  }
  if (!Stopwatch::is_running()) return runner_.run(jobs_);
  std::vector<Job<Real>> alone(1);
  for (std::size_t g = 0; g < jobs_.size(); g++) {
    std::swap(alone[0], jobs_[g]);
    const Lap lap(Part::Group, g);
    runner_.run(alone);
    std::swap(alone[0], jobs_[g]);
  }
}

template <class Real>
const Real* Passes<Real>::expand(const Real* effects, std::vector<Real>& states, bool offset) {
  if (!objective_.rows.size()) return effects;
  const Lap lap(Part::Rows);
  states.resize(gradient.size());
  std::copy_n(effects, objective_.random, states.begin());
  objective_.rows.expand(rows_, states.data(), offset);
  return states.data();
}

template <class Real>
Real Passes<Real>::set_fixed(const Real* theta) {
  fixed_strain_.reset();
  timed(Part::Coefficients, [&] {
    coefficient_sweep_.forward(theta, nullptr);
    coefficient_sweep_.outputs(coefficients_.data());
  });
  timed(Part::Rows, [&] { objective_.rows.set_coefficients(coefficients_.data(), rows_); });
  value_ = 0;
  run(Pass::Gradient, Select::Fixed, nullptr);
  return fixed_value_ = objective_.constant + value_;
}

template <class Real>
Real Passes<Real>::evaluate(const Real* psi, bool with_hessian) {
  const Objective& f = objective_;
  value_ = 0;
  std::fill(gradient.begin(), gradient.end(), 0);
  if (with_hessian) hessian.assign(f.pattern.entries() + f.rows.links(), 0);
  run(with_hessian ? Pass::Hessian : Pass::Gradient, Select::Random, expand(psi, z_, true));
  Real* H = with_hessian ? hessian.data() : nullptr;
  timed(Part::Rows, [&] {
    f.rows.contract(rows_, gradient.data());
    if (H) f.rows.add_hessian(rows_, H + f.pattern.entries(), H);
  });
  if (!f.general.empty())
    value_ += general_.evaluate(coefficients_.data(), psi, gradient.data(), H);
  return fixed_value_ + value_;
}

template <class Real>
void Passes<Real>::pull_back(const Real* psi, bool weighted) {
  const Objective& f = objective_;
  coefficient_bar_.assign(coefficients_.size(), 0);
  z_bar.assign(gradient.size(), 0);
  Real* H_bar = weighted ? hessian_bar.data() : nullptr;
  if (H_bar) {
    const Lap lap(Part::Rows);
    f.rows.pull_back_hessian(rows_, hessian.data() + f.pattern.entries(), H_bar,
                             H_bar + f.pattern.entries());
  }
  run(H_bar ? Pass::Curvature : Pass::Value, Select::All, expand(psi, z_, true));
  timed(Part::Rows, [&] {
    f.rows.pull_back_expand(rows_, psi, z_bar.data(), true);
    f.rows.contract(rows_, z_bar.data());
  });
  if (!f.general.empty())
    general_.pull_back(coefficients_.data(), psi, H_bar, z_bar.data(), coefficient_bar_.data());
}

// v . df/dpsi = (v, A v) . df/dz, so A enters both factors.
template <class Real>
void Passes<Real>::pull_back_slope(const Real* psi, const Real* v) {
  const Objective& f = objective_;
  if (f.rows.size()) {
    std::fill(z_bar.begin(), z_bar.end(), 0);
    run(Pass::Slope, Select::Random, z_.data(), expand(v, v_, false));
    const Lap lap(Part::Rows);
    f.rows.pull_back_expand(rows_, psi, z_bar.data(), true);
    f.rows.pull_back_expand(rows_, v, gradient.data(), false);
  } else {
    run(Pass::FixedSlope, Select::Random, psi, v);
  }
  if (!f.general.empty()) general_.pull_back_slope(v, coefficient_bar_.data());
}

template <class Real>
void Passes<Real>::fixed_gradient(Real* out) {
  timed(Part::Rows, [&] { objective_.rows.collect(rows_, coefficient_bar_.data()); });
  const Lap lap(Part::Coefficients);
  std::fill_n(out, objective_.fixed, 0.0);
  coefficient_sweep_.reverse(coefficient_bar_.data(), out);
}

// The search for extreme numbers costs nothing until some operation has left the range.
template <>
Strain Passes<double>::take_strain() {
  Strain strain = runner_.take_strain();
  strain.left_range |= left_range();
  if (!strain.left_range) return strain;
  if (!fixed_strain_) {
    fixed_strain_ = coefficient_sweep_.strain();
    fixed_strain_->extreme |= objective_.rows.has_huge_entry(rows_);
  }
  strain |= *fixed_strain_;
  strain |= general_.strain();
  for (const std::vector<double>* numbers : {&z_, &z_bar, &gradient, &coefficient_bar_})
    strain.extreme |= any_huge(*numbers);
  return strain;
}

template class Passes<double>;
template class Passes<Wide>;

}  // namespace tmbci
