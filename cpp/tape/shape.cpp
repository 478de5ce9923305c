#include "tape/shape.hpp"

#include <algorithm>
#include <utility>

namespace tmbci {
namespace {

// A kernel's length grows as the steps times the states, and its Hessian as the states squared.
constexpr std::size_t kMaxShapeNodes = 600;
constexpr int kMaxShapeStates = 32;
constexpr int kMaxDepth = 200;       // a deeper term is part of a recursion
constexpr int kMaxInlineWidth = 12;  // an affine expression of more effects is a row
constexpr int kSharedUses = 8;       // a fixed-only node with this many users is a coefficient

bool is_product(const Node& node) { return node.op == Op::Mul || node.op == Op::Div; }

}  // namespace

ShapeReader::ShapeReader(const Tape& tape) : tape_(tape), size_(tape.size()), facts_(size_) {
  for (NodeId id = 1; id < size_; id++) {
    const Node& node = tape_[id];
    if (node.dependence == Dependence::Fixed) {
      for (int k = 0, n = node.arity(); k < n; k++) {
        std::uint8_t& uses = facts_[node.arg[k]].uses;
        uses += uses < kSharedUses;
      }
    } else if (node.random()) {
      int extent = node.op == Op::Random;
      for (int k = 0, n = node.arity(); k < n; k++) {
        const Dependence dependence = tape_[node.arg[k]].dependence;
        const int below = facts_[node.arg[k]].extent;
        if (node.dependence == Dependence::Affine)
          extent += below;
        else
          extent = std::max(extent, dependence > Dependence::Affine ? below + 1 : 1);
      }
      facts_[id].extent = std::min(extent, 255);
    }
  }
}

// Of a fixed-only node: whether few others use it.
TMBCI_INLINE bool ShapeReader::opens(NodeId id) const {
  return has_arguments(tape_[id].op) && id < size_ && facts_[id].uses < kSharedUses;
}

// A last factor, such as 1 / sd, stays in the shape, so that A need not change with it.
TMBCI_INLINE bool ShapeReader::is_row(NodeId id) const {
  const Node& node = tape_[id];
  if (node.dependence != Dependence::Affine || facts_[id].extent <= kMaxInlineWidth) return false;
  if (!is_product(node)) return true;
  const Node &a = tape_[node.arg[0]], &b = tape_[node.arg[1]];
  return is_product(a.random() ? a : b) || (a.random() ? b : a).dependence != Dependence::Fixed;
}

TMBCI_INLINE NodeId ShapeReader::emit(Op op, std::uint16_t variant, std::array<NodeId, 3> arg) {
  last_.shape.push_back({op, Dependence::Constant, variant, arg});
  return last_.shape.size() - 1;
}

TMBCI_INLINE NodeId ShapeReader::emit_input(Op source, NodeId id) {
  last_.inputs.push_back(id);
  return emit(source);
}

// Appends the formula of a node to the shape. With `open_fixed`, fixed-only nodes that few
// others use are part of the formula and not inputs.
NodeId ShapeReader::visit(NodeId id, bool open_fixed) {
  const Node& node = tape_[id];
  if (node.op == Op::Constant || node.op == Op::Datum) return emit_input(Op::Constant, id);
  if (!node.random() && !(open_fixed && opens(id))) return emit_input(Op::Fixed, id);
  if (facts_[id].local) return facts_[id].local - 1;
  if (visited_.size() >= kMaxShapeNodes) last_.misfit = Misfit::Large;
  if (node.op == Op::Block || node.op == Op::Result) last_.misfit = Misfit::Block;
  if (last_.misfit != Misfit::None) return 0;
  visited_.push_back(id);

  NodeId place;
  if (node.op == Op::Random || is_row(id)) {
    if (++last_.states > kMaxShapeStates) last_.misfit = Misfit::Large;
    if (is_row(id) && !rows_allowed_) last_.misfit = Misfit::LongSums;
    place = emit_input(Op::Random, id);
  } else {
    std::array<NodeId, 3> arg{};
    for (int k = 0, n = node.arity(); k < n; k++) arg[k] = visit(node.arg[k], open_fixed);
    place = emit(node.op, node.variant, arg);
  }
  facts_[id].local = place + 1;
  return place;
}

void ShapeReader::build(const Term& term, bool open_fixed) {
  last_.shape.clear(), last_.inputs.clear(), last_.rereads.clear(), visited_.clear();
  last_.states = 0, last_.misfit = Misfit::None;
  last_.has_factor = term.factor, last_.opens_fixed = open_fixed;
  NodeId value = visit(term.node, open_fixed);
  for (NodeId id : visited_) facts_[id].local = 0;
  if (last_.misfit != Misfit::None) return;

  last_.rereads.resize(value + 1);
  places_.assign(std::max<std::size_t>(places_.size(), value + 1), 0);
  for (NodeId place = value + 1; place-- > 0;)
    for (int k = 0, n = last_.shape[place].arity(); k < n; k++)
      last_.rereads[place] |= std::exchange(places_[last_.shape[place].arg[k]], 1) << k;
  if (term.factor) value = emit(Op::Mul, 0, {value, emit_input(Op::Fixed, term.factor), 0});
  emit(Op::Mul, 0, {value, emit(Op::Constant), 0});
}

// Lays the formula on the tape from its root down, and takes the inputs that lie under its leaves.
TMBCI_INLINE bool ShapeReader::match(Reading& reading, const Term& term, bool open_fixed) {
  if (reading.misfit != Misfit::None || reading.has_factor != bool(term.factor) ||
      reading.opens_fixed != open_fixed)
    return false;
  NodeId *input = reading.inputs.data() + reading.inputs.size(), *under = places_.data();
  if (term.factor) *--input = term.factor;
  NodeId states[kMaxShapeStates], *next_state = states;
  const Node* shape = reading.shape.data();
  const std::uint8_t* rereads = reading.rereads.data();
  under[reading.rereads.size() - 1] = term.node;
  for (NodeId place = reading.rereads.size(); place-- > 0;) {
    const NodeId id = under[place];
    const Node &node = tape_[id], &own = shape[place];
    if (has_arguments(own.op)) {
      if (node.op != own.op || node.variant != own.variant) return false;
      if (open_fixed ? !opens(id) : !node.random() || is_row(id)) return false;
      for (int k = 0, n = own.arity(); k < n; k++) {
        if (rereads[place] >> k & 1 && under[own.arg[k]] != node.arg[k]) return false;
        under[own.arg[k]] = node.arg[k];
      }
      continue;
    }
    if (own.op == Op::Constant) {
      if (!holds_number(node.op)) return false;
    } else if (own.op == Op::Fixed) {
      if (holds_number(node.op) || node.random() || (open_fixed && opens(id))) return false;
    } else {
      if (node.op != Op::Random && !(rows_allowed_ && is_row(id))) return false;
      for (const NodeId* state = states; state != next_state; state++)
        if (*state == id) return false;
      *next_state++ = id;
    }
    *--input = id;
  }
  return true;
}

Misfit ShapeReader::read(const Term& term, bool open_fixed) {
  const Node& root = tape_[term.node];
  if (root.curved() && facts_[term.node].extent > kMaxDepth) return Misfit::Recursion;
  open_fixed &= !root.random();
  if (open_fixed && !is_shallow(term.node)) return Misfit::Recursion;
  if (match(last_, term, open_fixed)) return Misfit::None;
  std::swap(last_, before_);
  if (!match(last_, term, open_fixed)) build(term, open_fixed);
  return last_.misfit;
}

template <class Visit>
void ShapeReader::for_each_step(const Term& term, Visit visit) {
  match(last_, term, false);
  for (std::size_t place = 0; place < last_.rereads.size(); place++)
    if (has_arguments(last_.shape[place].op)) visit(facts_[places_[place]].uses);
}

void ShapeReader::claim(const Term& term) {
  for_each_step(term, [](std::uint8_t& claims) { claims += claims < 255; });
}

double ShapeReader::own_share(const Term& term) {
  double own = 0, steps = 0;
  for_each_step(term, [&](std::uint8_t claims) { own += 1.0 / claims, steps++; });
  return own / steps;
}

// Whether a fixed-only node is outside any long recursion. The nodes come in tape order.
bool ShapeReader::is_shallow(NodeId id) {
  if (id >= size_) return false;
  if (depth_.empty()) depth_.resize(size_);
  for (; surveyed_ <= id; surveyed_++) {
    const Node& node = tape_[surveyed_];
    if (node.dependence != Dependence::Fixed || facts_[surveyed_].uses >= kSharedUses) continue;
    for (int k = 0, n = node.arity(); k < n; k++)
      depth_[surveyed_] = std::max<int>(depth_[surveyed_], std::min(depth_[node.arg[k]] + 1, 255));
  }
  return depth_[id] <= kMaxDepth;
}

}  // namespace tmbci
