#include "host/sums.hpp"

namespace tmbci {

Lowered lower_sum(Recording& recording, double whole, double prior, const PriorElements& elements) {
  std::vector<Term> seeds;
  if (whole) seeds.push_back({whole, 0, recording.objective});
  if (prior) {
    for (const Term& term : recording.split.prior)
      seeds.push_back({prior * term.scale, term.factor, term.node});
    for (const auto& [name, indices] : elements)
      for (int index : indices) seeds.push_back({prior, 0, recording.tracked.at(name).at(index)});
  }
  return lower(recording.tape, seeds, recording.fixed, recording.random);
}

Lowered lower_tilted(Recording& recording, const std::string& name,
                     const std::vector<int>& elements) {
  std::vector<Term> seeds{{1, 0, recording.objective}};
  int fixed = recording.fixed;
  const std::vector<NodeId>& nodes = find_adreport(recording, name).nodes;
  for (int k : elements) seeds.push_back({1, recording.tape.leaf(Op::Fixed, fixed++), nodes.at(k)});
  return lower(recording.tape, seeds, fixed, recording.random);
}

const Reported& find_adreport(const Recording& recording, const std::string& name) {
  for (const Reported& entry : recording.adreports)
    if (entry.name == name) return entry;
  throw InputError(join("The template has no ADREPORT(", name, ")."));
}

}  // namespace tmbci
