// What a density is a density of. Its variable x is a leaf of the tape, perhaps changed by steps
// that can be undone, as in (log(y) - mean) / sd.
#pragma once

#include <functional>
#include <optional>

#include "tape/tape.hpp"

namespace tmbci {

struct Variable {
  // Makes `node` from the one nearer the leaf, and from `other`. Logistic stands for p / (1 - p).
  struct Step {
    Op op;
    bool is_left;
    NodeId inner, other, node;
  };
  NodeId leaf;
  std::vector<Step> steps;  // from x to the leaf

  // The leaf's value for this x, given the values of the other nodes.
  double solve(double x, const double* values) const;
  // Appends log |dx / d leaf| to the tape.
  Scalar log_jacobian(Tape& tape) const;
};

// The wanted leaf that the fewest steps lead to. Of several, the latest or else the leftmost.
std::optional<Variable> find_variable(const Tape& tape, NodeId x,
                                      const std::function<bool(NodeId)>& is_wanted, bool latest);

}  // namespace tmbci
