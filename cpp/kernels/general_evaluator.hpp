// The sum of a general tape's outputs, f, and its derivatives.
#pragma once

#include "kernels/general_hessian.hpp"
#include "tape/sweep.hpp"

namespace tmbci {

// Every member adds to its outputs.
template <class Real>
class GeneralEvaluator {
 public:
  explicit GeneralEvaluator(const General& general)
      : general_(general),
        sweep_(general.tape_),
        at_{{general.tape_, general.layout_}, {}},
        reduced_(general),
        coloured_(general) {}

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
  void linearise(const Real* coefficients, const Real* psi, int order);
  void deliver(Along<Real>& sources, Real* psi_bar, Real* coefficient_bar) const;

  const General& general_;
  SweepIn<Real> sweep_;
  Linearised<Real> at_;
  ReducedHessian<Real> reduced_;
  ColouredHessian<Real> coloured_;
  Along<Real> sources_;  // only its memory outlasts a call
};

template <>
Strain GeneralEvaluator<double>::strain() const;

}  // namespace tmbci
