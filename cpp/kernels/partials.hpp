// The derivatives of single operations to third order, for tapes that are swept node by node.
#pragma once

#include <vector>

#include "tape/subtape.hpp"

namespace tmbci {

// Only nodes that the outputs need appear, so that NaN in an unused branch has no effect.
// Derivatives are listed for every order of their arguments; all but the first are random.
struct Partials {
  struct First {
    NodeId node, j;
    double value;
  };
  struct Second {
    NodeId node, j, k;
    double value;
  };
  struct Third {
    NodeId node, j, k, l;
    double value;
  };
  // From the last node to the first. `first` is in random arguments and `first_fixed` in the rest.
  std::vector<First> first, first_fixed;
  std::vector<Second> second;
  std::vector<Third> third;

  // A Smooth block has too many derivatives to list past the first. `weighted` has the Hessians of
  // the sums of their outputs times the adjoints, and the third order is left to their germs.
  struct Block {
    const Call* call;
    const double* values;
    std::unique_ptr<Germ> germ;
    Duals point(int order) const;  // its inputs, not yet moving
  };
  struct Weighted {
    NodeId j, k;
    double value;
  };
  std::vector<Block> blocks;
  std::vector<Weighted> weighted;

  // Without `values` it lists every derivative that could be nonzero, up to second order.
  void collect(const Subtape& tape, const double* values, int order);
  void weigh_blocks(const Subtape& tape, const double* adjoint);

 private:
  void collect_block(const Subtape& tape, const Call& call, const double* values);

  std::vector<bool> live_;
};

}  // namespace tmbci
