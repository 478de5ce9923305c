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
std::unique_ptr<Germ> germ_at(const Call& call, const double* values);

class Sweep {
 public:
  explicit Sweep(const Subtape& tape);

  // Sets the point at which the other members work.
  void forward(const double* fixed, const double* random);
  const std::vector<double>& values() const { return values_; }
  void outputs(double* out) const;

  // The outputs' derivative along a direction.
  void tangent(const double* d_fixed, const double* d_random, double* d_outputs);
  // Adds the gradient of weights' outputs in the fixed effects.
  void reverse(const double* weights, double* fixed_bar);
  // The Jacobian in the random effects. A row costs only the nodes that it depends on.
  SparseRows random_jacobian();

 private:
  // Calls visit(argument, partial derivative) for an operation.
  template <class Visit>
  void for_each_partial(NodeId id, Visit visit) const;
  // Calls visit(input, adjoint) for a call, whose outputs have their adjoints in work_.
  template <class Visit>
  void for_each_adjoint(const Call& call, Visit visit);
  const double* gather(const Call& call, const std::vector<double>& from, int buffer);

  const Subtape& tape_;
  std::vector<double> values_, work_, buffers_[2];
};

}  // namespace tmbci
