// A tape in the fixed effects alone, arranged in runs of like steps that do not read each other.
// A run needs no dispatch for each node, and its functions are vectorised or shared by threads.
#pragma once

#include "tape/subtape.hpp"

namespace tmbci {

// Values are numbered afresh: the fixed effects, the constants, and then the results of each run.
struct Schedule {
  Schedule(const Subtape& tape, int fixed);

  // Sums stand for every linear operation. They add in the template's order, so they round alike.
  static constexpr Op kSum = Op::Add;
  struct Run {
    Op op;
    NodeId first, size;
    NodeId item;  // its first in `sum_starts`, `pairs`, `specials` or `calls`
  };
  struct Pair {
    NodeId a, b;
  };
  struct Stretch {
    NodeId first, size;
  };
  struct BlockCall {
    std::shared_ptr<const Block> block;
    std::vector<Stretch> inputs;
    std::size_t size;  // of all inputs
  };

  int fixed;
  std::vector<double> constants;
  NodeId size;
  std::vector<Run> runs;
  std::vector<NodeId> sum_starts{0}, addends;
  std::vector<double> weights;
  std::vector<Pair> pairs;
  std::vector<Node> specials;
  std::vector<BlockCall> calls;
  std::vector<NodeId> outputs;
};

}  // namespace tmbci
