// The sets of random effects that no term of an objective links to each other.
#pragma once

#include "tape/lower.hpp"

namespace tmbci {

struct Separated {
  std::vector<int> block_of;  // each effect; blocks are numbered by their first effects
  // The terms in random effects, each times its block's weight. The weights follow the fixed
  // effects, so the gradient in them is the objective of each block.
  Lowered weighted;
};

Separated separate(Tape& tape, NodeId objective, int fixed, int random);

}  // namespace tmbci
