// Formulas as instructions, each of which acts on a block of terms.
#pragma once

#include "kernels/graph.hpp"

namespace tmbci {

struct Instruction {
  Op op;
  bool fused;  // Add and Sub: arg[2] +- arg[0] * arg[1]
  int result;  // a register. Special: an index into Program::specials.
  std::array<int, 3> arg;
};

// Several derivatives of one special function at the same arguments.
struct SpecialCall {
  Special function;
  int order;
  std::vector<std::pair<int, int>> results;  // (Derivative::orders, register)
};

// A register holds one value for each term of a block. The first `buffers` hold results.
struct Program {
  struct Load {
    int target, source;
  };
  // buffer * prelude[factor]. Without a buffer it is the factor alone.
  struct Output {
    int index, buffer, factor;
  };

  std::vector<Node> prelude;     // the uniform nodes, run once per group
  std::vector<Load> broadcasts;  // from the prelude
  std::vector<Load> gathers;     // from the inputs
  std::vector<Instruction> code;
  std::vector<SpecialCall> specials;
  std::vector<Output> outputs;  // those that are not identically zero
  int buffers = 0, registers = 0;
};

Program assemble(const Graph& graph, const std::vector<NodeId>& outputs);

}  // namespace tmbci
