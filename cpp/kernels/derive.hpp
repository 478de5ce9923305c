// Differentiates formulas, by CppAD's reverse sweep over symbols.
#pragma once

#include "kernels/graph.hpp"

namespace tmbci {

// Row i holds the derivatives of outputs[i] in the input nodes `inputs`.
std::vector<std::vector<NodeId>> jacobian(Graph& graph, const std::vector<NodeId>& outputs,
                                          const std::vector<NodeId>& inputs);

}  // namespace tmbci
