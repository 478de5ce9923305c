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

// The derivatives that could be nonzero, from the last node to the first. They are listed for every
// order of their arguments, of which all but j are random.
struct PartialLayout {
  explicit PartialLayout(const Subtape& tape);

  struct First {
    NodeId node, j;
  };
  struct Second {
    NodeId node, j, k;
  };
  struct Third {
    NodeId node, j, k, l;
  };
  std::vector<First> first, first_fixed;  // in random arguments, and in the rest
  std::vector<Second> second;
  std::vector<Third> third;

  // How to compute one: its list and its place there, and the places of its arguments in the node.
  struct Recipe {
    NodeId node, place;
    std::uint8_t list;
    std::array<std::uint8_t, 3> along;
  };
  // Those with a short formula are batched by it. `times` counts the steps in the second argument.
  struct Batch {
    Op op;
    int list, times;
    struct Member {
      NodeId place, node, a, b;
    };
    std::vector<Member> members;
  };
  std::vector<Batch> batches;
  std::vector<Recipe> others;
  // Per call that the outputs need: its first places in `first` and `first_fixed`.
  struct CallPlaces {
    int call;
    std::size_t first, first_fixed;
  };
  std::vector<CallPlaces> calls;
  bool has_gates = false;

 private:
  void add(const Node& node, Recipe recipe);
};

// Their values. Those of an unused branch are 0, so that NaN there has no effect.
template <class Real>
struct Partials {
  // All are 1 at first, which gives the pattern of the Hessian.
  Partials(const Subtape& tape, const PartialLayout& layout);

  const PartialLayout& layout;
  std::vector<Real> first, first_fixed, second, third;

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

  void compute(const Real* values, int order);
  void weigh_blocks(const Real* adjoint);

 private:
  std::vector<Real>& list(int index);
  void find_live(const Real* values);
  void compute_block(const PartialLayout::CallPlaces& places, const Real* values);

  const Subtape& tape_;
  std::vector<char> live_;
};

}  // namespace tmbci
