// The gradient and the Hessian of a wide formula, by a reduction on symbols.
#pragma once

#include "kernels/graph.hpp"

namespace tmbci {

struct Curvature {
  std::vector<NodeId> gradient;
  std::vector<std::vector<NodeId>> hessian;  // its lower triangle, by rows
};

// `inputs` ascend.
Curvature curvature_of(Graph& graph, NodeId output, const std::vector<NodeId>& inputs);

}  // namespace tmbci
