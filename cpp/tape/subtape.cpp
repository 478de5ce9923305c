#include "tape/subtape.hpp"

#include <algorithm>

namespace tmbci {

Subtape extract(const Tape& tape, const std::vector<NodeId>& outputs,
                const std::function<int(NodeId)>& cut) {
  const auto is_cut = [&](const Node& node) { return cut && node.dependence == Dependence::Fixed; };
  LargeArray<bool> needed(tape.size());
  std::vector<NodeId> leaves, operations, pending;
  const auto need = [&](NodeId id) {
    if (!std::exchange(needed[id], true)) pending.push_back(id);
  };
  for (NodeId id : outputs) need(id);
  while (!pending.empty()) {
    const NodeId id = pending.back();
    pending.pop_back();
    const Node& node = tape[id];
    if (is_cut(node)) continue;
    tape.for_each_argument(node, need);
    if (node.op == Op::Block)
      for (int k = 1; k < tape.call(node).outputs; k++) needed[id + k] = true;
  }
  for (const bool *first = &needed[0], *last = first + tape.size(), *at = first;
       (at = static_cast<const bool*>(std::memchr(at, true, last - at))); at++) {
    const Node& node = tape[at - first];
    (node.op < Op::Block || is_cut(node) ? leaves : operations).push_back(at - first);
  }

  Subtape part;
  part.nodes.reserve(leaves.size() + operations.size());
  part.leaves = leaves.size();
  LargeArray<NodeId> renamed(tape.size());
  for (NodeId id : leaves) {
    renamed[id] = part.nodes.size();
    part.nodes.push_back(is_cut(tape[id])
                             ? Node{Op::Fixed, Dependence::Fixed, 0, {NodeId(cut(id)), 0, 0}}
                             : tape[id]);
  }
  for (NodeId id : operations)
    renamed[id] = part.append(tape, id, [&](NodeId argument) { return renamed[argument]; });
  for (NodeId id : outputs) part.outputs.push_back(renamed[id]);
  return part;
}

}  // namespace tmbci
