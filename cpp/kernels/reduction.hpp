// A Hessian as a list of multiplications, found by eliminating the inner vertices of a formula.
//
// An edge holds a vertex's derivative in one argument, and a link holds a second derivative of the
// result in two vertices. To eliminate a vertex is the chain rule, in any order. The cheapest goes
// first, so that a total or a softmax goes last, and its share of the Hessian has low rank.
#pragma once

#include <cstddef>
#include <vector>

#include "support/pair_map.hpp"

namespace tmbci {

struct Reduction {
  // slots[result] += slots[a] * slots[b]. No slot changes once it has been read.
  struct Step {
    int result, a, b;
  };
  struct Entry {
    int row, column, slot;
  };
  int slots = 0;
  std::vector<Step> steps;
  std::vector<Entry> entries;  // one triangle of the Hessian, by vertices
};

class Reducer {
 public:
  explicit Reducer(int vertices) : vertices_(vertices) {}

  // These give a slot, to which the caller adds the derivative before the steps are taken.
  int edge(int argument, int vertex);
  int link(int one, int other);
  // Eliminates every vertex that has an argument. False if that takes too many steps.
  bool run(std::size_t most_steps);

  Reduction result;

 private:
  struct Neighbour {
    int vertex, slot;
  };
  struct Neighbours {
    std::vector<Neighbour> all;  // some may be gone
    int left = 0;
    void add(int vertex, int slot) { all.push_back({vertex, slot}), left++; }
  };
  struct Vertex {
    Neighbours arguments, users, links;
    int diagonal = -1;
    bool is_gone = false;
  };

  double cost(int vertex) const;
  std::vector<Neighbour> detach(Neighbours& own, Neighbours Vertex::* theirs);
  template <class Touch>
  void eliminate(int vertex, Touch touch);
  void drop_idle_steps();

  std::vector<Vertex> vertices_;
  PairMap edges_, links_;
};

}  // namespace tmbci
