// Reads the formula of a term off a tape, apart from the values that it is applied to.
#pragma once

#include "tape/flatten.hpp"

namespace tmbci {

// A small formula, whose last node is its value. Its leaves are its inputs, in order: Random
// reads a state, Fixed a coefficient, and Constant a number of the term's own.
using Shape = std::vector<Node>;

// Why a term is in no group.
enum class Misfit {
  None,
  Recursion,    // it is too deep
  Large,        // it has too many steps or states
  Block,        // it holds a matrix function, an inner minimum or a wide atomic function
  LongSums,     // its affine rows overlap, as cumulative sums do
  SharedSteps,  // it is wide, and other terms need most of its steps
  Rare,         // its shape is costly, and has few terms
};

class ShapeReader {
 public:
  explicit ShapeReader(const Tape& tape);

  // With `open_fixed`, a term that is free of random effects keeps its formula; otherwise it is one
  // input.
  Misfit read(const Term& term, bool open_fixed);
  // From now on, a term that needs an affine row is a misfit.
  void forbid_rows() { rows_allowed_ = false, last_ = before_ = {}; }

  // Of the term that was last read: counts it as a user of its steps; and, once all terms have been
  // counted, gives the share of those steps that is its own.
  void claim(const Term& term);
  double own_share(const Term& term);

  // Of the last term. The shape has one more leaf than there are inputs: the term's scale.
  const Shape& shape() const { return last_.shape; }
  const std::vector<NodeId>& inputs() const { return last_.inputs; }
  int states() const { return last_.states; }

 private:
  struct Facts {
    std::uint8_t extent;  // affine: how many effects it reads; otherwise its depth
    std::uint8_t uses;    // of a fixed-only node; of another, its claims
    std::uint16_t local;  // 1 + its place in the shape being read
  };

  // Neighbouring terms mostly share a shape, and checking one is quicker than building it.
  struct Reading {
    Shape shape;
    std::vector<NodeId> inputs;
    int states = 0;
    Misfit misfit = Misfit::Large;
    bool has_factor = false, opens_fixed = false;
    // Per node of the formula, a bit for each argument that a later node reads too.
    std::vector<std::uint8_t> rereads;
  };

  bool opens(NodeId id) const;
  bool is_row(NodeId id) const;
  bool match(Reading& reading, const Term& term, bool open_fixed);
  void build(const Term& term, bool open_fixed);
  NodeId emit(Op op, std::uint16_t variant = 0, std::array<NodeId, 3> arg = {});
  NodeId emit_input(Op source, NodeId id);
  NodeId visit(NodeId id, bool open_fixed);
  template <class Visit>
  void for_each_step(const Term& term, Visit visit);
  bool is_shallow(NodeId id);

  const Tape& tape_;
  const NodeId size_;  // of the tape when it was surveyed
  LargeArray<Facts> facts_;
  std::vector<std::uint8_t> depth_;  // of fixed-only nodes, up to `surveyed_`
  NodeId surveyed_ = 1;
  bool rows_allowed_ = true;

  Reading last_, before_;
  std::vector<NodeId> visited_, places_;
};

}  // namespace tmbci
