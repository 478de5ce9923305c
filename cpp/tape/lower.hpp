// Lowering turns a sum on a tape into groups of terms that share one formula.
#pragma once

#include "support/indices.hpp"
#include "tape/flatten.hpp"
#include "tape/subtape.hpp"

namespace tmbci {

// A small formula, whose last node is its value. Its leaves are its inputs, in order: Random
// reads a state, Fixed a coefficient, and Constant a number of the term's own.
using Shape = std::vector<Node>;

// One input of a shape, for every term of a group.
struct Column {
  Op source;
  Indices indices;
  std::vector<double> constants;
};

struct Group {
  Shape shape;
  std::vector<Column> columns;
  int terms = 0;
};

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

Lowered lower(Tape& tape, const std::vector<Term>& seeds, int fixed, int random);

}  // namespace tmbci
