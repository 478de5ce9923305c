#include "tape/independence.hpp"

#include <numeric>

namespace tmbci {

Separated separate(Tape& tape, NodeId objective, int fixed, int random) {
  std::vector<Term> terms = flatten(tape, {{1, 0, objective}}).terms;
  const auto is_fixed = [&](const Term& term) { return !tape[term.node].random(); };
  terms.erase(std::remove_if(terms.begin(), terms.end(), is_fixed), terms.end());
  std::vector<bool> is_read(tape.size());
  for (const Term& term : terms) is_read[term.node] = true;
  for (NodeId id = tape.size(); id-- > 1;)
    if (is_read[id])
      tape.for_each_argument(tape[id], [&](NodeId used) { is_read[used] = tape[used].random(); });

  // A forest of effects, whose roots are the first of each block.
  std::vector<int> parent(random), effect_of(tape.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int j) {
    while (parent[j] != j) j = parent[j] = parent[parent[j]];
    return j;
  };
  for (NodeId id = 1; id < is_read.size(); id++) {
    if (!is_read[id]) continue;
    int own = tape[id].op == Op::Random ? int(tape[id].arg[0]) : -1;
    tape.for_each_argument(tape[id], [&](NodeId used) {
      if (!is_read[used] || effect_of[used] < 0) return;
      const int other = root(effect_of[used]);
      if (own < 0) own = other;
      parent[std::max(own, other)] = std::min(own, other);
      own = std::min(own, other);
    });
    effect_of[id] = own;
  }

  Separated result{std::vector<int>(random), {}};
  std::vector<NodeId> weights;
  for (int j = 0; j < random; j++) {
    result.block_of[j] = root(j) == j ? int(weights.size()) : result.block_of[root(j)];
    if (root(j) == j) weights.push_back(tape.leaf(Op::Fixed, fixed + weights.size()));
  }
  for (Term& term : terms) {
    const NodeId weight = weights.at(result.block_of.at(std::max(effect_of[term.node], 0)));
    term.factor =
        term.factor ? tape.apply(Op::Mul, tape.scalar_of(term.factor), tape.scalar_of(weight)).node
                    : weight;
  }
  result.weighted = lower(tape, terms, fixed + weights.size(), random);
  return result;
}

}  // namespace tmbci
