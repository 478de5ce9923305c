#include "tape/tape.hpp"

#include <algorithm>

#include "support/error.hpp"

namespace tmbci {
namespace {

TMBCI_INLINE Dependence dependence_of(Op op, Dependence a, Dependence b) {
  if (op == Op::Square) op = Op::Mul, b = a;
  const Dependence most = std::max(a, b);
  if (most <= Dependence::Fixed || op == Op::Add || op == Op::Sub || op == Op::Neg) return most;
  if (op == Op::Mul && std::min(a, b) <= Dependence::Fixed) return most;
  if (op == Op::Mul && most == Dependence::Affine) return Dependence::Quadratic;
  if (op == Op::Div && b <= Dependence::Fixed) return most;
  return Dependence::Nonlinear;
}

constexpr int kLaplaceOrder = 3;  // the derivatives that a fit takes of what is recorded

bool is(Scalar x, double constant) { return !x.node && x.value == constant; }

}  // namespace

Tape::Tape() : nodes_(4096), recent_(1 << kRecentBits) {}

void Tape::grow() {
  if (size_ >= kMaxNodes)
    throw Error(join("The template records more than the limit of ", kMaxNodes,
                     " operations. Fit a smaller model, or aggregate the data."));
  try {
    nodes_.grow(std::min<std::size_t>(2 * nodes_.size(), kMaxNodes));
  } catch (const std::bad_alloc&) {
    throw Error(join("The template records over ", size_, " operations of ", sizeof(Node),
                     " bytes, which need more memory than is available, though the limit is ",
                     kMaxNodes, ". Fit a smaller model, or aggregate the data."));
  }
}

void Tape::keep(const Scalar* x, int n) {
  if (!keepers_) return;
  if (values_.size() < size_) values_.resize(size_ + size_ / 8);
  for (int i = 0; i < n; i++) values_.at(x[i].node) = x[i].value;
}

void Tape::rewind(NodeId size) {
  while (size_ > size) {
    Recent& recent = recent_[slot_of(nodes_[--size_].words())];
    if (recent.id == size_) recent = {};
  }
  while (!calls_.empty() && calls_.back().first_output >= size) calls_.pop_back();
  if (size_ == 1) tables.reset();
}

TMBCI_INLINE NodeId Tape::record(Op op, NodeId a, NodeId b) {
  const Dependence dependence = dependence_of(op, nodes_[a].dependence, nodes_[b].dependence);
  const Node::Words words = Node::pack(op, dependence, 0, a, b);
  const bool cheap = is_arithmetic(op) || op == Op::Neg || op == Op::Square;
  return dependence >= Dependence::Affine && cheap ? append(words) : share(words);
}

TMBCI_INLINE Scalar Tape::simplify(Op op, Scalar a, Scalar b) {
  const double value = evaluate(op, a.value, b.value);
  if (!a.node && !b.node) return {value, 0};
  switch (op) {
    case Op::Add:
      if (is(a, 0) || is(b, 0)) return a.node ? a : b;
      break;
    case Op::Sub:
      if (is(b, 0)) return a;
      if (a.node == b.node) return {0, 0};
      break;
    case Op::Mul:
      if (is(a, 0) || is(b, 0)) return {0, 0};
      if (is(a, 1) || is(b, 1)) return a.node ? a : b;
      if (a.node == b.node) return {value, record(Op::Square, a.node)};
      break;
    case Op::Div:
      if (is(a, 0) || is(b, 1)) return a;
      break;
    case Op::Gate:
      if (!a.node || is(b, 0)) return apply(Op::Mul, a, b);
      break;
    case Op::LogSpaceAdd:
      if (is(a, -INFINITY) || is(b, -INFINITY)) return a.node ? a : b;
      break;
    case Op::Log:
      if (nodes_[a.node].op == Op::Exp) return {value, nodes_[a.node].arg[0]};
      break;
    default: break;
  }
  if (!is_binary(op)) return {value, record(op, a.node)};
  const NodeId left = node_of(a);
  return {value, record(op, left, node_of(b))};
}

// The commonest operations each get their own copy of the code.
Scalar Tape::apply(Op op, Scalar a, Scalar b) {
  if (keepers_) {
    const Scalar both[] = {a, b};
    keep(both, 2);
  }
  switch (op) {
    case Op::Add: return simplify(Op::Add, a, b);
    case Op::Sub: return simplify(Op::Sub, a, b);
    case Op::Mul: return simplify(Op::Mul, a, b);
    case Op::Div: return simplify(Op::Div, a, b);
    default: return simplify(op, a, b);
  }
}

Scalar Tape::apply(Derivative derivative, const Scalar* arguments) {
  Node node{Op::Special, Dependence::Constant, derivative.pack(), {}};
  const int n = node.arity();
  keep(arguments, n);
  double x[3];
  for (int k = 0; k < n; k++) {
    x[k] = arguments[k].value;
    node.dependence =
        dependence_of(Op::Special, node.dependence, nodes_[arguments[k].node].dependence);
  }
  const bool recorded = node.dependence != Dependence::Constant;
  check_order(derivative.order() + (recorded ? kLaplaceOrder : 0));
  const double value = evaluate(derivative, x);
  if (!recorded) return {value, 0};
  for (int k = 0; k < n; k++) node.arg[k] = node_of(arguments[k]);
  return {value, share(node.words())};
}

void Tape::apply(std::shared_ptr<const Block> block, const Scalar* in, int n_in, Scalar* out,
                 int n_out) {
  std::vector<double> x(n_in), y(n_out);
  for (int i = 0; i < n_in; i++) x[i] = in[i].value;
  block->forward(x.data(), y.data());
  for (int i = 0; i < n_out; i++) out[i] = {y[i], 0};
  if (std::none_of(in, in + n_in, [](Scalar input) { return input.node; })) return;

  keep(in, n_in);
  std::vector<NodeId> inputs(n_in);
  Dependence dependence = Dependence::Fixed;
  for (int i = 0; i < n_in; i++) {
    inputs[i] = node_of(in[i]);
    if (nodes_[inputs[i]].random()) dependence = Dependence::Nonlinear;
  }
  const NodeId index = calls_.size();
  calls_.push_back({std::move(block), std::move(inputs), size_, n_out});
  for (int i = 0; i < n_out; i++)
    out[i].node = append(Node::pack(i ? Op::Result : Op::Block, dependence, 0, index));
}

NodeId Tape::leaf(Op op, int index) {
  const Dependence dependence = op == Op::Random ? Dependence::Affine : Dependence::Fixed;
  return append(Node::pack(op, dependence, 0, index));
}

NodeId Tape::datum(double value, int item) {
  return append({Node::pack(Op::Datum, Dependence::Fixed, item, 0)[0], Node::pack(value)[1]});
}

NodeId Tape::mark(NodeId node, int label) {
  return append(Node::pack(Op::Mark, nodes_[node].dependence, label, node));
}

Scalar Tape::argument(Scalar x) {
  keep(&x, 1);
  const NodeId node = node_of(x);
  return {x.value, append(Node::pack(Op::Argument, Dependence::Nonlinear, 0, node))};
}

}  // namespace tmbci
