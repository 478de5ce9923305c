#include "tape/split.hpp"

#include "support/error.hpp"

namespace tmbci {
namespace {

enum Side { kData, kPrior, kUnclear };

[[noreturn]] void refuse(const char* term) {
  throw InputError(
      join("observations= cannot tell the data from the prior: the objective has ", term,
           ". Add up the prior's terms in the template, REPORT the sum, and name it with prior=."));
}

}  // namespace

Tracer::Sources Tracer::sources(NodeId id) {
  while (sources_.size() <= id) {
    const Node& node = tape_[sources_.size()];
    Sources all = 0;
    if (node.op == Op::Datum) all = Sources{1} << node.variant;
    if (node.op == Op::Fixed || node.op == Op::Random) all = kParameter;
    tape_.for_each_argument(node, [&](NodeId argument) { all |= sources_[argument]; });
    if (node.op == Op::Mark) all = node.variant == kPrior ? all | kPriorCall : all & ~kPriorCall;
    sources_.push_back(all);
  }
  return sources_[id];
}

Scalar Tracer::mark(Scalar result, const Scalar* first, int n_first, const Scalar* normal_mean) {
  if (!tape_[result.node].random()) return result;
  bool observed = false, random = false;
  for (int k = 0; k < n_first; k++) {
    observed |= (sources(first[k].node) & kObserved) != 0;
    random |= tape_[first[k].node].random();
  }
  if (normal_mean) {
    const Sources mean = sources(normal_mean->node);
    observed |= (mean & kObserved) && !(mean & kParameter);
  }
  const bool is_prior = random && !(sources(result.node) & kObserved);
  return {result.value, tape_.mark(result.node, observed ? kData : is_prior ? kPrior : kUnclear)};
}

// Walks down the sums, noting whether each addend is reached through an observed factor or not.
std::size_t Tracer::count_data_terms(NodeId objective) {
  enum : std::uint8_t { kPlain = 1, kWeighted = 2 };
  std::vector<std::uint8_t> reached(objective + 1);
  reached[objective] = kPlain;
  std::size_t count = 0;
  for (NodeId id = objective; id > 0; id--) {
    const Node& node = tape_[id];
    const std::uint8_t how = reached[id];
    if (!how || !node.random()) continue;
    NodeId a = node.arg[0], b = node.arg[1];
    if (node.op == Op::Mul && !tape_[a].random()) std::swap(a, b);
    if (node.op == Op::Add || node.op == Op::Sub || node.op == Op::Neg) {
      reached[a] |= how, reached[b] |= how;
    } else if ((node.op == Op::Mul || node.op == Op::Div) && !tape_[b].random()) {
      reached[a] |= sources(b) & kObserved ? std::uint8_t{kWeighted} : how;
    } else if (node.op == Op::Mark) {
      if (node.variant == kUnclear)
        refuse(
            "a density call that involves random effects, and is neither a density of the "
            "observations nor one of the random effects alone");
      if (node.variant == kPrior && how & kWeighted)
        refuse("a density of random effects that is weighted by the observations");
      count += node.variant == kData;
    } else {
      if (how & kPlain && !(sources(id) & kObserved))
        refuse(
            "a hand-written term that involves random effects but no observation, which may be "
            "a penalty or part of a likelihood");
      if (sources(id) & kPriorCall)
        refuse("a term that mixes the observations with a density of random effects");
      count++;
    }
  }
  return count;
}

Split Tracer::split(NodeId objective, const std::vector<std::string>& items) {
  for (std::size_t k = 0; k < items.size(); k++)
    if (!(sources(objective) >> k & 1))
      throw InputError(join("observations= names '", items[k],
                            "', which reaches no term of the objective. Name the data that the "
                            "densities describe. Integer data, and values that pass through "
                            "asDouble, cannot be followed: use prior= for those."));
  Split split;
  split.data_terms = count_data_terms(objective);
  for (const Term& term : flatten(tape_, {{1, 0, objective}}, false).terms)
    if (tape_[term.node].op == Op::Mark && tape_[term.node].variant == kPrior)
      split.prior.push_back(term);
  return split;
}

}  // namespace tmbci
