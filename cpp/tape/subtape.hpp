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
  std::shared_ptr<const Tables> tables;

  // Copies an operation, whose arguments are here at rename(id). Returns its own place.
  template <class Rename>
  NodeId append(const Tape& tape, NodeId id, Rename rename) {
    Node node = tape[id];
    for (int k = 0, n = node.arity(); k < n; k++) node.arg[k] = rename(node.arg[k]);
    if (node.op == Op::Block) {
      Call& call = calls.emplace_back(tape.call(node));
      for (NodeId& input : call.inputs) input = rename(input);
      call.first_output = nodes.size();
    }
    if (node.op == Op::Block || node.op == Op::Result) node.arg[0] = calls.size() - 1;
    nodes.push_back(node);
    return nodes.size() - 1;
  }
};

// With `cut`, each node that depends on fixed effects alone becomes a Fixed leaf, whose index
// `cut` chooses.
Subtape extract(const Tape& tape, const std::vector<NodeId>& outputs,
                const std::function<int(NodeId)>& cut = {});

}  // namespace tmbci
