#include "tape/capture.hpp"

#include <unordered_map>

namespace tmbci {

Capture::Capture(Tape& tape, const Scalar* x, int n, Scalar* arguments)
    : tape_(tape), x_(x, x + n) {
  tape.keep_values();
  std::vector<Scalar> sources = x_;
  for (Scalar& source : sources) source.node = tape.node_of(source);
  first_ = tape.size();
  for (int i = 0; i < n; i++) arguments[i] = tape.argument(sources[i]);
}

Captured Capture::function(const Scalar* y, int m) const {
  const NodeId n = x_.size(), end = tape_.size();
  enum Role : char { kIdle, kMoving, kNeeded };  // all but idle nodes depend on the arguments
  std::vector<Role> roles(end - first_);
  const auto moves = [&](NodeId id) {
    return id >= first_ && id < end && roles[id - first_] != kIdle;
  };
  std::fill_n(roles.begin(), n, kMoving);
  for (NodeId id = first_ + n; id < end; id++)
    tape_.for_each_argument(tape_[id], [&](NodeId argument) {
      if (moves(argument)) roles[id - first_] = kMoving;
    });

  // An idle node that is read becomes an input or a constant. Until the inputs are counted, a
  // constant has its place among the constants.
  Captured f{{}, int(n), x_};
  std::vector<double> constants;
  std::unordered_map<NodeId, NodeId> leaf_of;
  const auto need = [&](NodeId id, const Scalar* known = nullptr) {
    if (moves(id)) {
      roles[id - first_] = kNeeded;
    } else if (!leaf_of.count(id)) {
      const Scalar x = known ? *known : tape_.kept(id);
      leaf_of[id] = x.node ? f.inputs.size() : constants.size();
      x.node ? f.inputs.push_back(x) : constants.push_back(x.value);
    }
  };
  std::vector<NodeId> outputs;
  for (int j = 0; j < m; j++) need(outputs.emplace_back(tape_.node_of(y[j])), y + j);
  for (NodeId id = end; id-- > first_ + n;) {
    if (roles[id - first_] != kNeeded) continue;
    tape_.for_each_argument(tape_[id], need);
    if (tape_[id].op == Op::Block)
      std::fill_n(&roles[id - first_], tape_.call(tape_[id]).outputs, kNeeded);
  }

  Subtape& part = f.tape;
  part.tables = tape_.tables;
  for (NodeId i = 0; i < f.inputs.size(); i++)
    part.nodes.push_back({Op::Random, Dependence::Affine, 0, {i, 0, 0}});
  for (double value : constants) part.nodes.push_back(Node::number(value));
  part.leaves = part.nodes.size();
  std::vector<NodeId> places(roles.size());
  const auto rename = [&](NodeId id) -> NodeId {
    if (!moves(id)) return leaf_of.at(id) + (tape_[id].op == Op::Constant ? f.inputs.size() : 0);
    return id < first_ + n ? id - first_ : places[id - first_];
  };
  for (NodeId id = first_ + n; id < end; id++)
    if (roles[id - first_] == kNeeded) places[id - first_] = part.append(tape_, id, rename);
  for (NodeId id : outputs) part.outputs.push_back(rename(id));
  return f;
}

}  // namespace tmbci
