#pragma once

#include <functional>

#include "tape/tape.hpp"

namespace tmbci {

// The part of a tape that some outputs need, renumbered, with the leaves first.
struct Subtape {
  std::vector<Node> nodes;
  NodeId leaves = 0;
  std::vector<Call> calls;
  std::vector<NodeId> outputs;
};

// With `cut`, each node that depends on fixed effects alone becomes a Fixed leaf, whose index
// `cut` chooses.
Subtape extract(const Tape& tape, const std::vector<NodeId>& outputs,
                const std::function<int(NodeId)>& cut = {});

}  // namespace tmbci
