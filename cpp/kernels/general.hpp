// The terms that fit no group, such as long recursions. They stay on one tape, and their Hessian
// comes from a reduction or, where that is cheaper, from sweeps along a few coloured directions.
#pragma once

#include <optional>

#include "kernels/colouring.hpp"
#include "kernels/partials.hpp"
#include "kernels/reduction.hpp"
#include "sparse/pattern.hpp"
#include "tape/sweep.hpp"

namespace tmbci {

class General {
 public:
  explicit General(Subtape tape);
  bool empty() const { return tape_.outputs.empty(); }

  bool is_reduced() const { return reduced_.has_value(); }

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
  void reduce();

  static constexpr int kLanes = 8;  // colours in one sweep
  struct Reduced : Reduction {
    // The slot of each partial derivative in `first`, and of the links that those in `second` and
    // `third` add to; -1 in the upper triangle. Each in `second` also has the edge of its k.
    std::vector<int> of_first, of_second, of_third, edge_of_second;
    std::vector<int> positions;  // of the entries in H
  };

  Subtape tape_;
  PartialLayout layout_;
  std::optional<Reduced> reduced_;
  std::vector<NodeId> leaves_;  // the Random ones, which the colouring numbers
  Colouring colouring_;
  std::vector<std::vector<int>> positions_;  // of the readings in H
};

// Every member adds to its outputs.
template <class Real>
class GeneralEvaluator {
 public:
  explicit GeneralEvaluator(const General& general)
      : general_(general), sweep_(general.tape_), partials_(general.tape_, general.layout_) {}

  // `hessian` may be null.
  Real evaluate(const Real* coefficients, const Real* psi, Real* gradient, Real* hessian);
  // The gradient of f + H_bar . H, or of f if H_bar is null. With H_bar, the last evaluation
  // must have been at this point, with its Hessian.
  void pull_back(const Real* coefficients, const Real* psi, const Real* H_bar, Real* psi_bar,
                 Real* coefficient_bar);
  // The gradient of v . df/dpsi in the coefficients, at the point of the last pull_back.
  void pull_back_slope(const Real* v, Real* coefficient_bar);
  // Of the numbers at the last point. Only doubles tell.
  Strain strain() const;

 private:
  static constexpr int kLanes = General::kLanes;
  using Lanes = std::array<Real, kLanes>;

  void linearise(const Real* coefficients, const Real* psi, int order);
  void take_steps();
  void add_reduced_sources(const Real* H_bar);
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
  std::vector<Real> slots_, slot_bars_;
  std::vector<Lanes> a_, a_bar_, b_, b_bar_;
};

template <>
Strain GeneralEvaluator<double>::strain() const;

}  // namespace tmbci
