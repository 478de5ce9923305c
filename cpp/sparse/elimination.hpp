#pragma once

#include "sparse/pattern.hpp"

namespace tmbci {

inline std::vector<int> inverse_of(const std::vector<int>& order) {
  std::vector<int> place(order.size());
  for (std::size_t k = 0; k < order.size(); k++) place[order[k]] = k;
  return place;
}

// The elimination tree of a matrix in one order, and the structure of its factor.
class Elimination {
 public:
  Elimination(const Pattern& matrix, std::vector<int> pivots)
      : order(std::move(pivots)), place(inverse_of(order)), starts_(matrix.size() + 2) {
    const int n = matrix.size();
    matrix.for_each(
        [&](int, int i, int j) { starts_[std::max(place[i], place[j]) + 2] += i != j; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    earlier_.resize(starts_.back());
    matrix.for_each([&](int, int i, int j) {
      if (i != j)
        earlier_[starts_[std::max(place[i], place[j]) + 1]++] = std::min(place[i], place[j]);
    });
    parent.assign(n, -1);
    heights.assign(n, 1);
  }

  // Finds the tree and the column heights. Gives up once the factor has over `limit` entries.
  bool count(std::size_t limit) {
    std::vector<int> seen = parent;  // all -1
    entries = order.size();
    for (int i = 0; i < int(order.size()) && entries <= limit; i++)
      for (int p = starts_[i]; p < starts_[i + 1]; p++)
        for (int j = earlier_[p]; j != i && seen[j] != i; j = parent[j]) {
          if (parent[j] < 0) parent[j] = i;
          seen[j] = i, heights[j]++, entries++;
        }
    return entries <= limit;
  }

  // Calls visit(row, node) for the factor's entries below each node, by ascending row. A node is
  // a run of columns: node_of(column).
  template <class NodeOf, class ParentOf, class Visit>
  void for_each_below(NodeOf node_of, ParentOf parent_of, Visit visit) const {
    std::vector<int> seen(order.size(), -1);
    for (int i = 0; i < int(order.size()); i++) {
      seen[node_of(i)] = i;
      for (int p = starts_[i]; p < starts_[i + 1]; p++)
        for (int s = node_of(earlier_[p]); seen[s] != i; s = parent_of(s)) seen[s] = i, visit(i, s);
    }
  }

  double work() const {
    return std::inner_product(heights.begin(), heights.end(), heights.begin(), 0.0, std::plus<>(),
                              std::multiplies<double>());
  }

  std::vector<int> order, place, parent, heights;
  std::size_t entries = 0;

 private:
  std::vector<int> starts_, earlier_;  // the strict lower triangle, by rows
};

}  // namespace tmbci
