#include "kernels/graph.hpp"

#include <algorithm>

namespace tmbci {

Graph::Graph(bool gated) : gated_(gated) { literal(0), literal(1); }

NodeId Graph::share(const Node& node) {
  const auto [place, is_new] = known_.try_emplace(node.words(), nodes_.size());
  if (is_new) nodes_.push_back(node);
  return place->second;
}

NodeId Graph::input(int index, bool uniform) {
  return share(
      {Op::Random, uniform ? Dependence::Fixed : Dependence::Nonlinear, 0, {NodeId(index), 0, 0}});
}

NodeId Graph::record(Op op, NodeId a, NodeId b) {
  return share({op, std::max(nodes_[a].dependence, nodes_[b].dependence), 0, {a, b, 0}});
}

Graph::Factors Graph::factors(NodeId id) const {
  const Node& node = nodes_[id];
  if (uniform(id)) return {kOne, id};
  if (node.op == Op::Mul && uniform(node.arg[1])) return {node.arg[0], node.arg[1]};
  return {id, kOne};
}

std::vector<int> Graph::count_uses(const std::vector<NodeId>& outputs) const {
  std::vector<int> uses(size());
  for (NodeId id : outputs) uses[id]++;
  for (NodeId id = size(); id-- > 0;)
    for (int k = 0; uses[id] && k < nodes_[id].arity(); k++) uses[nodes_[id].arg[k]]++;
  return uses;
}

NodeId Graph::add(Op op, NodeId a, NodeId b) {
  if (b == kZero) return a;
  if (a == kZero) return op == Op::Add ? b : apply(Op::Neg, b);
  if (a == b && op == Op::Sub) return kZero;
  if (op == Op::Add && a > b) std::swap(a, b);
  if (uniform(a) || uniform(b)) return record(op, a, b);
  const Factors x = factors(a), y = factors(b);
  if (x.varying == y.varying) return multiply(x.varying, apply(op, x.uniform, y.uniform));
  if (x.uniform == y.uniform) return multiply(record(op, x.varying, y.varying), x.uniform);
  return record(op, a, b);
}

NodeId Graph::multiply(NodeId a, NodeId b) {
  if (a > b) std::swap(a, b);
  if (a <= kOne) return a == kZero ? kZero : b;
  const Factors x = factors(a), y = factors(b);
  if (x.uniform == a && y.uniform == b) return record(Op::Mul, a, b);
  if (x.varying == a && y.varying == b) return record(Op::Mul, a, b);
  const NodeId varying = multiply(x.varying, y.varying),
               scale = apply(Op::Mul, x.uniform, y.uniform);
  return scale <= kOne ? multiply(varying, scale) : record(Op::Mul, varying, scale);
}

NodeId Graph::apply(Op op, NodeId a, NodeId b) {
  const bool literal_a = nodes_[a].op == Op::Constant, literal_b = nodes_[b].op == Op::Constant;
  if (op == Op::Gate && (literal_a || literal_b || !gated_)) op = Op::Mul;
  if (literal_a && literal_b) return literal(evaluate(op, nodes_[a].value(), nodes_[b].value()));
  switch (op) {
    case Op::Add:
    case Op::Sub: return add(op, a, b);
    case Op::Mul: return multiply(a, b);
    case Op::Square: return multiply(a, a);
    case Op::Neg: return multiply(a, literal(-1));
    case Op::Mark: return a;
    case Op::Div:
      if (a == kZero || b == kOne) return a;
      return uniform(b) && !uniform(a) ? multiply(a, apply(op, kOne, b)) : record(op, a, b);
    default: return record(op, a, b);
  }
}

NodeId Graph::apply(Derivative derivative, std::array<NodeId, 3> arguments) {
  Node node{Op::Special, Dependence::Fixed, derivative.pack(), arguments};
  for (NodeId id : arguments) node.dependence = std::max(node.dependence, nodes_[id].dependence);
  return share(node);
}

}  // namespace tmbci
