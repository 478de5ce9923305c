// Two ways to the Hessian H of a general tape, and back through it.
//
// `add` adds to H. `pull_back` differentiates H_bar . H as far as each node's own partial
// derivatives. It adds to `sources`: in the bar, the adjoint of the node's value, and in the
// tangent, the adjoint of its adjoint. Completing those gives the gradient.
#pragma once

#include "kernels/general.hpp"
#include "kernels/linearised.hpp"

namespace tmbci {

template <class Real>
class ReducedHessian {
 public:
  explicit ReducedHessian(const General& general) : general_(general) {}

  void add(const Linearised<Real>& at, Real* H);
  // It reads the slots that `add` has left, which must have been at the same point.
  void pull_back(const Linearised<Real>& at, const Real* H_bar, Along<Real>& sources);

 private:
  const General& general_;
  std::vector<Real> slots_, slot_bars_;
};

template <class Real>
class ColouredHessian {
 public:
  explicit ColouredHessian(const General& general) : general_(general) {}

  void add(const Linearised<Real>& at, Real* H);
  void pull_back(const Linearised<Real>& at, const Real* H_bar, Along<Real>& sources);

 private:
  static constexpr int kLanes = General::kLanes;
  using Directions = Along<std::array<Real, kLanes>>;

  void sweep_colours(const Linearised<Real>& at, std::size_t first_colour, Directions& a) const;
  template <class Visit>
  void for_each_reading(std::size_t first_colour, Visit visit) const;

  const General& general_;
  Directions indicators_, weights_;  // only their memory outlasts a call
};

}  // namespace tmbci
