// Reads the formula of a term off a tape, apart from the values that it is applied to.
#pragma once

#include "tape/flatten.hpp"

namespace tmbci {

// A small formula, whose last node is its value. Its leaves are its inputs, in order: Random
// reads a state, Fixed a coefficient, and Constant a number of the term's own.
using Shape = std::vector<Node>;

class ShapeReader {
 public:
  explicit ShapeReader(const Tape& tape);

  // Returns false if the term is too large for a shape. With `open_fixed`, a term that is free of
  // random effects keeps its formula; otherwise it is one input.
  bool read(const Term& term, bool open_fixed);
  // From now on, a term that needs an affine row is too large.
  void forbid_rows() { rows_allowed_ = false; }

  // Of the last term. The shape has one more leaf than there are inputs: the term's scale.
  const Shape& shape() const { return shape_; }
  const std::vector<NodeId>& inputs() const { return inputs_; }
  int states() const { return states_; }

 private:
  struct Facts {
    std::uint8_t extent;  // affine: how many effects it reads; otherwise its depth
    std::uint8_t uses;    // counted for fixed-only nodes
    std::uint16_t local;  // 1 + its place in the shape being read
  };

  NodeId emit(Op op, std::uint16_t variant = 0, std::array<NodeId, 3> arg = {});
  NodeId emit_input(Op source, NodeId id);
  NodeId visit(NodeId id, bool open_fixed);
  bool is_shallow(NodeId id);

  const Tape& tape_;
  const NodeId size_;  // of the tape when it was surveyed
  LargeArray<Facts> facts_;
  std::vector<std::uint8_t> depth_;  // of fixed-only nodes, up to `surveyed_`
  NodeId surveyed_ = 1;
  bool rows_allowed_ = true;

  Shape shape_;
  std::vector<NodeId> inputs_, visited_;
  int states_ = 0;
  bool fits_ = true;
};

}  // namespace tmbci
