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

Lowered lower_tilted(Recording& recording, const std::string& name) {
  std::vector<Term> seeds{{1, 0, recording.objective}};
  int fixed = recording.fixed;
  for (NodeId node : find_adreport(recording, name).nodes)
    seeds.push_back({1, recording.tape.leaf(Op::Fixed, fixed++), node});
  return lower(recording.tape, seeds, fixed, recording.random);
}

const Reported& find_adreport(const Recording& recording, const std::string& name) {
  for (const Reported& entry : recording.adreports)
    if (entry.name == name) return entry;
  throw InputError(join("The template has no ADREPORT(", name, ")."));
}

}  // namespace tmbci
