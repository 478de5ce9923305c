// The matrix arithmetic of the outer optimiser, which Python drives: B, a positive definite model
// of the Hessian, and the trust region in which steps are taken.
#pragma once

#include <vector>

namespace tmbci {

class QuasiNewton {
 public:
  using Vector = std::vector<double>;

  QuasiNewton(Vector lower, Vector upper);
  int size() const { return lower_.size(); }
  Vector B;  // column-major

  // Writes a step from x, where the gradient is g. Returns the Newton decrement g' inverse(B) g
  // over the coordinates that no bound holds: the squared distance to go, in standard errors.
  double propose(const double* x, const double* g, double* step);
  // Updates B and the radius after a move from the point of the last proposal.
  void learn(const double* move, const double* gradient_change, bool went_well);

 private:
  double solve(const double* g, double* step);
  void resize_region(const double* move, bool went_well);

  Vector lower_, upper_, units_, reach_, last_move_, factor_, move_, work_;
  std::vector<int> free_;
  double radius_ = 1;
};

}  // namespace tmbci
