// Lowering turns a sum on a tape into groups of terms that share one formula.
#pragma once

#include "tape/groups.hpp"
#include "tape/subtape.hpp"

namespace tmbci {

// u = A psi + b. An entry of A or b is a scale times a coefficient.
struct AffineRows {
  struct Entry {
    int column;  // the number of random effects, for b
    int coefficient;
    double scale;
  };
  std::vector<std::size_t> starts{0};
  std::vector<Entry> entries;  // by column within a row; those of one column add up
  int size() const { return starts.size() - 1; }
};

// The objective is constant + the groups' terms + the general outputs.
// Coefficients are the values that depend on fixed effects alone. The first is always 1.
// States are the random effects, followed by the affine rows.
struct Lowered {
  int fixed = 0, random = 0;
  double constant = 0;
  Subtape coefficients;
  AffineRows rows;
  std::vector<Group> groups;
  Subtape general;  // its Fixed leaves are coefficients
  bool quadratic = true;
};

// Where each part of the tape went, for those who ask.
struct Placements {
  std::vector<std::pair<NodeId, int>> grouped;       // terms, with the numbers of their shapes
  std::vector<std::pair<NodeId, Misfit>> set_aside;  // terms of the general tape
  std::vector<NodeId> rows, coefficients;
};

Lowered lower(Tape& tape, const std::vector<Term>& seeds, int fixed, int random,
              Placements* placements = nullptr);

}  // namespace tmbci
