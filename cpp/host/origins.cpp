#include "host/origins.hpp"

namespace tmbci {
namespace {

// A node that lowering has added counts with the latest that it reads.
int site_of(const Recording& recording, NodeId id) {
  const std::vector<int>& sites = recording.sites.of_nodes();
  while (id >= sites.size()) {
    NodeId latest = 0;
    recording.tape.for_each_argument(recording.tape[id],
                                     [&](NodeId used) { latest = std::max(latest, used); });
    if (!(id = latest)) return 0;
  }
  return sites[id];
}

// Those that the roots need, either in random effects or free of them.
Origins::Counts count_steps(const Recording& recording, const std::vector<NodeId>& roots,
                            bool random) {
  const Tape& tape = recording.tape;
  std::vector<bool> is_needed(tape.size());
  for (NodeId id : roots) is_needed[id] = true;
  Origins::Counts counts;
  for (NodeId id = tape.size(); id-- > 1;) {
    const Node& node = tape[id];
    if (!is_needed[id] || is_leaf(node.op) || node.random() != random) continue;
    tape.for_each_argument(node, [&](NodeId used) { is_needed[used] = true; });
    if (node.op != Op::Result) counts[site_of(recording, id)]++;
  }
  return counts;
}

}  // namespace

Origins find_origins(Recording& recording) {
  recording.sites.settle(recording.tape.size());
  Placements placements;
  const Lowered lowered = lower(recording.tape, {{1, 0, recording.objective}}, recording.fixed,
                                recording.random, &placements);
  Origins origins;
  std::map<int, Origins::Counts> by_shape;
  for (const auto& [node, shape] : placements.grouped) by_shape[shape][site_of(recording, node)]++;
  for (const Group& group : lowered.groups) origins.groups.push_back(by_shape[group.number]);
  std::vector<NodeId> general;
  for (const auto& [node, misfit] : placements.set_aside) {
    origins.set_aside[misfit][site_of(recording, node)]++;
    general.push_back(node);
  }
  for (NodeId node : placements.rows) origins.rows[site_of(recording, node)]++;
  origins.general_steps = count_steps(recording, general, true);
  origins.coefficient_steps = count_steps(recording, placements.coefficients, false);
  return origins;
}

}  // namespace tmbci
