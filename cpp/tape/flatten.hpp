// Rewrites nested sums as flat lists of weighted nodes.
#pragma once

#include "tape/tape.hpp"

namespace tmbci {

// scale * factor * node. The factor depends on fixed effects alone; 0 means that there is none.
struct Term {
  double scale;
  NodeId factor;
  NodeId node;
};

// Appends the term's product to the tape.
Scalar record_term(Tape& tape, const Term& term);

struct Sum {
  double constant = 0;
  std::vector<Term> terms;  // in tape order, each node that involves random effects once
};

// Opens every sum under the seeds, pushing factors through. Terms that cancel are dropped.
// Products of factors are appended to the tape.
Sum flatten(Tape& tape, const std::vector<Term>& seeds);

// The same for one affine node, in time proportional to its own size. Each resulting node is a
// Random leaf or is free of random effects, and may repeat. Returns the number of nodes opened.
std::size_t flatten_affine(Tape& tape, NodeId root, std::vector<Term>& terms);

}  // namespace tmbci
