#include "tape/tracer.hpp"

namespace tmbci {

Tracer::Sources Tracer::sources(NodeId id) {
  while (sources_.size() <= id) {
    const Node& node = tape_[sources_.size()];
    Sources all = 0;
    if (node.op == Op::Datum) all = Sources{1} << node.variant;
    if (node.op == Op::Fixed || node.op == Op::Random) all = kParameter;
    tape_.for_each_argument(node, [&](NodeId argument) { all |= sources_[argument]; });
    if (node.op == Op::Mark) {
      const Origin origin = Origin(node.variant);
      const bool is_prior = origin == Origin::PriorCall || origin == Origin::DerivedCall;
      all = is_prior ? all | kPriorCall : all & ~kPriorCall;
    }
    sources_.push_back(all);
  }
  return sources_[id];
}

Scalar Tracer::mark(Scalar result, const Density& call, bool all) {
  // A captured function's nodes are forgotten again, so their sources must not be kept.
  if (!(all ? result.node : tape_[result.node].random()) || tape_.is_keeping_values())
    return result;
  const Scalar *first = call.x, *normal_mean = call.law == Law::Normal ? call.arguments : nullptr;
  bool observed = false, random = false, constant = true, bare = true;
  for (int k = 0; k < call.n; k++) {
    observed |= is_observed(first[k].node);
    random |= tape_[first[k].node].random();
    constant &= !first[k].node;
    bare &= is_leaf(tape_[first[k].node].op);
  }
  if (normal_mean) {  // the normal is symmetric in its first two arguments
    observed |= is_observed(normal_mean->node) && !(sources(normal_mean->node) & kParameter);
    random |= !constant && tape_[normal_mean->node].random();
  }
  const Origin origin = observed                   ? Origin::DataCall
                        : is_observed(result.node) ? Origin::UnclearCall
                        : random   ? (bare ? Origin::PriorCall : Origin::DerivedCall)
                        : constant ? Origin::ConstantCall
                                   : Origin::UnclearCall;
  return {result.value, tape_.mark(result.node, int(origin))};
}

Origin Tracer::origin(NodeId id) {
  if (tape_[id].op == Op::Mark) return Origin(tape_[id].variant);
  return sources(id) & kPriorCall ? Origin::AroundPrior : Origin::Hand;
}

}  // namespace tmbci
