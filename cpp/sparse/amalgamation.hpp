// Gathers the columns of a factor into supernodes, which may store zeros if that saves time.
#pragma once

#include "sparse/elimination.hpp"
#include "sparse/supernode.hpp"

namespace tmbci {

struct Amalgamation {
  explicit Amalgamation(const Elimination& tree);

  std::vector<int> order;        // equivalent to the tree's
  std::vector<Supernode> nodes;  // without their rows and entries
  double cost = 0;               // of a factor, an inverse and a few solves
};

// The same cost for a factor that is stored by columns.
double simplicial_cost(const Elimination& tree);

}  // namespace tmbci
