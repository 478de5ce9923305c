#include "tape/subtape.hpp"

#include <algorithm>

namespace tmbci {
namespace {

constexpr NodeId kWord = sizeof(std::uint64_t);

bool none_needed(const bool* first) {
  std::uint64_t word;
  std::memcpy(&word, first, kWord);
  return !word;
}

}  // namespace

Subtape extract(const Tape& tape, const std::vector<NodeId>& outputs,
                const std::function<int(NodeId)>& cut) {
  const auto is_cut = [&](const Node& node) { return cut && node.dependence == Dependence::Fixed; };
  LargeArray<bool> needed(tape.size());
  std::vector<NodeId> leaves, operations;  // the last first
  const auto need = [&](NodeId id) { needed[id] = true; };
  NodeId end = 0;
  for (NodeId id : outputs) need(id), end = std::max(end, id + 1);
  for (NodeId id = end; id-- > 0;) {
    while (id >= kWord && none_needed(&needed[id + 1 - kWord])) id -= kWord;
    if (!needed[id]) continue;
    const Node& node = tape[id];
    if (is_leaf(node.op) || is_cut(node)) {
      leaves.push_back(id);
      continue;
    }
    tape.for_each_argument(node, need);
    if (node.op == Op::Block)  // all its results, of which some may have been passed
      for (int k = tape.call(node).outputs; k-- > 1;) operations.push_back(id + k);
    if (node.op != Op::Result) operations.push_back(id);
  }
  std::reverse(leaves.begin(), leaves.end());
  std::reverse(operations.begin(), operations.end());

  Subtape part;
  part.tables = tape.tables;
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
