// The derivatives of single operations to third order, for tapes that are swept node by node.
#pragma once

#include <vector>

#include "tape/subtape.hpp"

namespace tmbci {

// Numbers that do not move.
template <class Real>
Duals still(int order, std::size_t size, const Real* values) {
  std::vector<double> room;
  return Duals(order, size, narrowed(values, size, room));
}

// Only nodes that the outputs need appear, so that NaN in an unused branch has no effect.
// Derivatives are listed for every order of their arguments; all but the first are random.
template <class Real>
struct Partials {
  struct First {
    NodeId node, j;
    Real value;
  };
  struct Second {
    NodeId node, j, k;
    Real value;
  };
  struct Third {
    NodeId node, j, k, l;
    Real value;
  };
  // From the last node to the first. `first` is in random arguments and `first_fixed` in the rest.
  std::vector<First> first, first_fixed;
  std::vector<Second> second;
  std::vector<Third> third;

  // A Smooth block has too many derivatives to list past the first. `weighted` has the Hessians of
  // the sums of their outputs times the adjoints, and the third order is left to their germs.
  struct Block {
    const Call* call;
    const Real* values;
    std::unique_ptr<Germ> germ;
    Duals point(int order) const;  // its inputs, not yet moving
  };
  struct Weighted {
    NodeId j, k;
    Real value;
  };
  std::vector<Block> blocks;
  std::vector<Weighted> weighted;

  // Without `values` it lists every derivative that could be nonzero, up to second order.
  void collect(const Subtape& tape, const Real* values, int order);
  void weigh_blocks(const Subtape& tape, const Real* adjoint);

 private:
  void collect_block(const Subtape& tape, const Call& call, const Real* values);

  std::vector<bool> live_;
};

}  // namespace tmbci
