// Draws from a Gaussian density of any kind, by reading its precision Q from the stretch of tape
// that computes x'Qx / 2.
#pragma once

#include <unordered_map>

#include "sparse/cholesky.hpp"
#include "tape/tape.hpp"
#include "tape/tracer.hpp"

namespace tmbci {

class GaussianForm {
 public:
  GaussianForm(const Tape& tape, Tracer& tracer, const std::vector<Scalar>& x, NodeId result);

  // False if the result is not a quadratic form in x.
  bool is_quadratic() const { return is_quadratic_; }
  // The nodes whose values Q depends on.
  const std::vector<NodeId>& coefficients() const { return coefficients_; }
  // It gives NaN if Q is not positive definite.
  void draw(const double* values, double* x);

 private:
  using Linear = std::vector<std::pair<int, double>>;  // by element of x
  // An operation on x. Each argument is a step, or if negative, the coefficient of index ~argument.
  struct Step {
    Op op;
    int degree, a, b;
  };

  int degree_of(int argument) const { return argument < 0 ? 0 : steps_[argument].degree; }
  void append(Op op, int a, int b);
  std::vector<Linear> linear_forms() const;
  void factorise();

  int n_;
  bool is_quadratic_ = true;
  std::vector<Step> steps_;  // the first n are x, and the last is the result
  std::vector<NodeId> coefficients_;
  std::vector<double> factorised_at_;  // the values of the coefficients
  std::unique_ptr<Cholesky> factor_;
};

}  // namespace tmbci
