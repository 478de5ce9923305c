// Adaptive Gauss-Hermite quadrature, as a correction to the Laplace objective.
//
// A block with the mode m and the Hessian H = inverse(R R') has the nodes m + R z, and adds
// -log sum_z w(z) exp(z'z / 2 + f(m) - f(m + R z)). Each pass takes one node of every block.
#pragma once

#include <array>

#include "kernels/evaluator.hpp"

namespace tmbci {

struct Rule {
  static constexpr int kLargestBlock = 4;

  // `nodes` and `weights` integrate against the standard normal density.
  Rule(std::shared_ptr<const Objective> weighted, const std::vector<int>& block_of,
       std::vector<double> nodes, const std::vector<double>& weights);

  struct Block {
    int size = 0;
    std::array<int, kLargestBlock> effects;
  };
  std::shared_ptr<const Objective> weighted;  // as `separate` gives it
  std::vector<Block> blocks;
  std::vector<double> nodes, log_weights;                // the latter with z^2 / 2
  std::array<std::size_t, kLargestBlock + 1> counts{1};  // of the nodes of a block of each size
  std::size_t passes = 1;
};

class Quadrature {
 public:
  Quadrature(std::shared_ptr<const Rule> rule, const Pattern& pattern, int threads);

  double correction(const double* theta, const double* mode, const double* H);
  // Of the last correction. It adds to H_bar, and leaves the slopes in theta and in the mode.
  void differentiate(double* H_bar);
  std::vector<double> theta_bar, mode_bar;

 private:
  using Point = std::array<double, Rule::kLargestBlock>;
  using Square = std::array<Point, Rule::kLargestBlock>;

  // The coordinates of the node of this number in every size of block, and their log weights.
  void locate(std::size_t node, Point& z, Point& log_weights) const;
  void move(std::size_t b, const Point& z);
  void find_root(std::size_t b, const double* H);
  // Leaves the gradient in theta and the weights in slopes_, and that in psi in psi_bar_.
  void sweep();
  void weigh_hessian(std::size_t b, const Square& R_bar, double* H_bar) const;

  std::shared_ptr<const Rule> rule_;
  const Pattern& pattern_;
  const std::size_t fixed_;
  Evaluator evaluator_;
  std::vector<Square> roots_;  // R, which is upper triangular
  std::vector<double> weighted_theta_, slopes_, slopes_at_mode_, mode_, psi_, psi_bar_;
  std::vector<double> shares_;  // of each block's integral, by pass and then by block
};

}  // namespace tmbci
