// The terms that fit no group, such as long recursions. They stay on one tape, and their Hessian
// comes from sweeps along a few coloured directions at a time.
#pragma once

#include "kernels/colouring.hpp"
#include "kernels/partials.hpp"
#include "sparse/pattern.hpp"
#include "tape/sweep.hpp"

namespace tmbci {

class General {
 public:
  explicit General(Subtape tape);
  bool empty() const { return tape_.outputs.empty(); }

  template <class Add>
  void for_each_entry(Add add) const {
    for (const auto& readings : colouring_.readings)
      for (const auto& [row, column] : readings) add(effect(row), effect(column));
  }
  void locate(const Pattern& pattern);
  template <class Visit>
  void for_each_effect(Visit visit) const {
    for (std::size_t k = 0; k < leaves_.size(); k++) visit(effect(k));
  }

 private:
  template <class Real>
  friend class GeneralEvaluator;
  int effect(int k) const { return tape_.nodes[leaves_[k]].arg[0]; }
  std::vector<std::vector<int>> sparsity() const;

  Subtape tape_;
  std::vector<NodeId> leaves_;  // the Random ones, which the colouring numbers
  Colouring colouring_;
  std::vector<std::vector<int>> positions_;  // of the readings in H
};

// Every member adds to its outputs.
template <class Real>
class GeneralEvaluator {
 public:
  explicit GeneralEvaluator(const General& general) : general_(general), sweep_(general.tape_) {}

  // `hessian` may be null.
  Real evaluate(const Real* coefficients, const Real* psi, Real* gradient, Real* hessian);
  // The gradient of f + H_bar . H, or of f if H_bar is null.
  void pull_back(const Real* coefficients, const Real* psi, const Real* H_bar, Real* psi_bar,
                 Real* coefficient_bar);
  // The gradient of v . df/dpsi in the coefficients, at the point of the last pull_back.
  void pull_back_slope(const Real* v, Real* coefficient_bar);
  // Of the numbers at the last point. Only doubles tell.
  Strain strain() const;

 private:
  static constexpr int kLanes = 8;
  using Lanes = std::array<Real, kLanes>;

  void linearise(const Real* coefficients, const Real* psi, int order);
  void seed(std::size_t first_colour);
  template <class Visit>
  void for_each_reading(std::size_t first_colour, Visit visit) const;
  void add_block_sources(const typename Partials<Real>::Block& block, int lane);
  void add_curvature_sources(const Real* H_bar);
  void finish(Real* psi_bar, Real* coefficient_bar);

  const General& general_;
  SweepIn<Real> sweep_;
  Partials<Real> partials_;
  // Per node: df/dnode; a tangent, and the adjoint's derivative along it.
  std::vector<Real> adjoint_, tangent_, bar_;
  std::vector<Lanes> a_, a_bar_, b_, b_bar_;
};

template <>
Strain GeneralEvaluator<double>::strain() const;

}  // namespace tmbci
