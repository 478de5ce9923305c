#include "tape/shape.hpp"

#include <algorithm>

namespace tmbci {
namespace {

constexpr std::size_t kMaxShapeNodes = 600;
constexpr int kMaxShapeStates = 32;
constexpr int kMaxDepth = 200;       // a deeper term is part of a recursion
constexpr int kMaxInlineWidth = 12;  // an affine expression of more effects is a row
constexpr int kSharedUses = 8;       // a fixed-only node with this many users is a coefficient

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

TMBCI_INLINE NodeId ShapeReader::emit(Op op, std::uint16_t variant, std::array<NodeId, 3> arg) {
  shape_.push_back({op, Dependence::Constant, variant, arg});
  return shape_.size() - 1;
}

TMBCI_INLINE NodeId ShapeReader::emit_input(Op source, NodeId id) {
  inputs_.push_back(id);
  return emit(source);
}

// Appends the formula of a node to the shape. With `open_fixed`, fixed-only nodes that few
// others use are part of the formula and not inputs.
NodeId ShapeReader::visit(NodeId id, bool open_fixed) {
  const Node& node = tape_[id];
  if (node.op == Op::Constant || node.op == Op::Datum) return emit_input(Op::Constant, id);
  if (!node.random() &&
      !(open_fixed && node.arity() && id < size_ && facts_[id].uses < kSharedUses))
    return emit_input(Op::Fixed, id);
  if (facts_[id].local) return facts_[id].local - 1;
  if (visited_.size() >= kMaxShapeNodes || node.op == Op::Block || node.op == Op::Result)
    fits_ = false;
  if (!fits_) return 0;
  visited_.push_back(id);

  NodeId place;
  const bool is_row = node.dependence == Dependence::Affine && facts_[id].extent > kMaxInlineWidth;
  if (node.op == Op::Random || is_row) {
    if (++states_ > kMaxShapeStates || (is_row && !rows_allowed_)) fits_ = false;
    place = emit_input(Op::Random, id);
  } else {
    std::array<NodeId, 3> arg{};
    for (int k = 0, n = node.arity(); k < n; k++) arg[k] = visit(node.arg[k], open_fixed);
    place = emit(node.op, node.variant, arg);
  }
  facts_[id].local = place + 1;
  return place;
}

bool ShapeReader::read(const Term& term, bool open_fixed) {
  const Node& root = tape_[term.node];
  if (root.dependence > Dependence::Affine && facts_[term.node].extent > kMaxDepth) return false;
  if (!root.random() && open_fixed && !is_shallow(term.node)) return false;
  shape_.clear(), inputs_.clear(), visited_.clear();
  fits_ = true, states_ = 0;
  NodeId value = visit(term.node, open_fixed && !root.random());
  for (NodeId id : visited_) facts_[id].local = 0;
  if (term.factor) value = emit(Op::Mul, 0, {value, emit_input(Op::Fixed, term.factor), 0});
  emit(Op::Mul, 0, {value, emit(Op::Constant), 0});
  return fits_;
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
