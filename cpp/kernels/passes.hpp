// The steps of an Evaluator, on doubles or on Wide numbers.
#pragma once

#include <optional>

#include "kernels/general_evaluator.hpp"
#include "kernels/objective.hpp"
#include "kernels/run_sweep.hpp"
#include "kernels/runner.hpp"
#include "kernels/wide_runner.hpp"

namespace tmbci {

template <class Real>
class Passes {
 public:
  using Engine = std::conditional_t<std::is_same_v<Real, double>, Runner, WideRunner>;
  Passes(const Objective& objective, Engine runner);

  // Returns the sum of the terms that are free of random effects.
  Real set_fixed(const Real* theta);
  Real evaluate(const Real* psi, bool with_hessian);
  void pull_back(const Real* psi, bool weighted);
  void pull_back_slope(const Real* psi, const Real* v);
  void fixed_gradient(Real* out);
  // What the steps have met since this was last asked. Only doubles tell.
  Strain take_strain();

  // In the states, or in the entries of H and then the rows' links.
  std::vector<Real> gradient, z_bar, hessian, hessian_bar;

 private:
  // The states for a vector of effects: the vector itself, unless there are rows.
  const Real* expand(const Real* effects, std::vector<Real>& states, bool offset);
  const Real* constants_of(const Column& column);
  // Runs a pass over the groups that have states, the others, or both.
  enum class Select { Random, Fixed, All };
  void run(Pass pass, Select select, const Real* z, const Real* v = nullptr);

  const Objective& objective_;
  std::conditional_t<std::is_same_v<Real, double>, RunSweep, SweepIn<Real>> coefficient_sweep_;
  Rows::State<Real> rows_;
  GeneralEvaluator<Real> general_;
  Engine runner_;
  std::vector<Job<Real>> jobs_;

  Real value_ = 0, fixed_value_ = 0;
  std::vector<Real> coefficients_, z_, v_, coefficient_bar_;
  std::unordered_map<const Column*, std::vector<Real>> widened_constants_;
  std::optional<Strain> fixed_strain_;  // of the coefficients and the rows, once it was needed
};

template <>
Strain Passes<double>::take_strain();

}  // namespace tmbci
