#include "host/sums.hpp"

namespace tmbci {

Lowered lower_sum(Recording& recording, double whole, double prior, const PriorElements& elements) {
  std::vector<Term> seeds;
  if (whole) seeds.push_back({whole, 0, recording.objective});
  for (const auto& [name, indices] : elements)
    for (int index : indices) seeds.push_back({prior, 0, recording.tracked.at(name).at(index)});
  return lower(recording.tape, seeds, recording.fixed, recording.random);
}

Lowered lower_addends(Recording& recording, const std::vector<int>& sets) {
  std::vector<Term> seeds;
  for (int set : sets) {
    const std::vector<Term>& terms = recording.addends.at(set).terms;
    seeds.insert(seeds.end(), terms.begin(), terms.end());
  }
  return lower(recording.tape, seeds, recording.fixed, recording.random);
}

std::vector<NodeId> first_addends(Recording& recording, const std::vector<int>& sets) {
  Tape& tape = recording.tape;
  std::vector<NodeId> nodes;
  for (int set : sets)
    nodes.push_back(tape.node_of(record_term(tape, recording.addends.at(set).terms[0])));
  return nodes;
}

Lowered lower_tilted(Recording& recording, const std::string& name,
                     const std::vector<int>& elements) {
  std::vector<Term> seeds{{1, 0, recording.objective}};
  int fixed = recording.fixed;
  const std::vector<NodeId>& nodes = reported_nodes(recording, name);
  for (int k : elements) seeds.push_back({1, recording.tape.leaf(Op::Fixed, fixed++), nodes.at(k)});
  return lower(recording.tape, seeds, fixed, recording.random);
}

const std::vector<NodeId>& reported_nodes(const Recording& recording, const std::string& name) {
  for (const Reported& entry : recording.adreports)
    if (entry.name == name) return entry.nodes;
  if (recording.tracked.count(name)) return recording.tracked.at(name);
  throw InputError(join("The template does not report ", name, " when it is recorded."));
}

}  // namespace tmbci
