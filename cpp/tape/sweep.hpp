// Values and first derivatives of a subtape, one node at a time.
#pragma once

#include "tape/subtape.hpp"

namespace tmbci {

struct SparseRows {
  std::vector<std::int64_t> starts{0};
  std::vector<int> columns;
  std::vector<double> values;
};

// Of a Smooth call, given the values of all nodes.
template <class Real>
std::unique_ptr<Germ> germ_at(const Call& call, const Real* values);

// Blocks work on doubles, whatever Real is.
template <class Real>
class SweepIn {
 public:
  explicit SweepIn(const Subtape& tape);

  // Sets the point at which the other members work.
  void forward(const Real* fixed, const Real* random);
  const std::vector<Real>& values() const { return values_; }
  void outputs(Real* out) const;

  // The outputs' derivative along a direction.
  void tangent(const Real* d_fixed, const Real* d_random, Real* d_outputs);
  // Adds the gradient of weights' outputs in the fixed effects.
  void reverse(const Real* weights, Real* fixed_bar);
  // The Jacobian in the random effects. A row costs only the nodes that it depends on.
  SparseRows random_jacobian();

 private:
  // Calls visit(argument, partial derivative) for an operation.
  template <class Visit>
  void for_each_partial(NodeId id, Visit visit) const;
  // Calls visit(input, adjoint) for a call, whose outputs have their adjoints in work_.
  template <class Visit>
  void for_each_adjoint(const Call& call, Visit visit);
  const double* gather(const Call& call, const std::vector<Real>& from, int buffer);
  const double* results(const Call& call, const std::vector<Real>& from, int buffer);
  // Calls write(out), which gives the outputs of a call as doubles.
  template <class Write>
  void set_results(const Call& call, std::vector<Real>& to, Write write);

  const Subtape& tape_;
  std::vector<Real> values_, work_;
  std::vector<double> buffers_[4];
};

using Sweep = SweepIn<double>;

}  // namespace tmbci
