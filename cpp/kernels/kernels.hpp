// The programs that evaluate and differentiate one shape.
#pragma once

#include <mutex>
#include <optional>

#include "kernels/program.hpp"
#include "tape/lower.hpp"

namespace tmbci {

// A term f has states z and coefficients c. Every program reads the group's columns first.
enum class Pass {
  Gradient,  // f, df/dz
  Hessian,   // and then the entries of the Hessian in z
  // The rest give the gradient in z and then in c of a scalar, whose weights follow the columns.
  Value,      // f
  Curvature,  // f + sum of weight * Hessian entry
  Slope,      // sum of weight * df/dz
  FixedSlope  // the same, leaving out the gradient in z
};

constexpr bool is_forward(Pass pass) { return pass == Pass::Gradient || pass == Pass::Hessian; }
constexpr bool is_slope(Pass pass) { return pass == Pass::Slope || pass == Pass::FixedSlope; }

class Kernels {
 public:
  // Groups of one shape, with the same columns uniform, share their kernels across models.
  static std::shared_ptr<const Kernels> of(const Group& group);
  Kernels(const Shape& shape, const std::vector<bool>& uniform);

  const Program& program(Pass pass) const;

  std::vector<int> states, coefficients;     // their columns
  std::vector<std::pair<int, int>> entries;  // the pairs of columns with a second derivative

 private:
  Program derive(Pass pass) const;

  Graph graph_;
  std::vector<NodeId> inputs_, slopes_, curvatures_;
  NodeId value_;
  mutable std::array<std::once_flag, 6> derived_;
  mutable std::array<Program, 6> programs_;
};

}  // namespace tmbci
