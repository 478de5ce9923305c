#include "sparse/storage.hpp"

namespace tmbci {

void store_columns(const Elimination& tree, Analysis& analysis) {
  Pattern& L = analysis.columns;
  L.rows.resize(tree.entries);
  std::vector<int> next;
  for (int height : tree.heights) {
    L.rows[L.starts.back()] = next.size();
    next.push_back(L.starts.back() + 1);
    L.starts.push_back(L.starts.back() + height);
  }
  tree.for_each_below([](int j) { return j; }, [&](int j) { return tree.parent[j]; },
                      [&](int i, int j) { L.rows[next[j]++] = i; });
  analysis.matrix.for_each([&](int, int i, int j) {
    analysis.position.push_back(L.find(tree.place[i], tree.place[j]));
  });
  analysis.factor_size = L.entries();
  analysis.order = tree.order;
}

void store_supernodes(Amalgamation amalgamation, Analysis& analysis) {
  analysis.factor_size = 0;
  std::vector<Supernode>& nodes = analysis.supernodes = std::move(amalgamation.nodes);
  const Pattern& matrix = analysis.matrix;
  const Elimination tree(matrix, analysis.order = std::move(amalgamation.order));
  std::vector<int> node_of;
  for (Supernode& node : nodes) {
    const Front& front = node.front;
    node_of.insert(node_of.end(), node.width, &node - nodes.data());
    node.rows.reserve(front.end - front.split);
    node.origin = analysis.factor_size - std::min(analysis.factor_size, front.stride * front.skip);
    analysis.factor_size = node.origin + front.stride * front.split;
    analysis.largest_front = std::max(analysis.largest_front, front.size);
  }
  tree.for_each_below([&](int j) { return node_of[j]; }, [&](int s) { return nodes[s].parent; },
                      [&](int i, int s) { nodes[s].rows.push_back(i); });

  // An entry's place is its pivot's column for now, and `later` holds its row.
  std::vector<int> counts(nodes.size()), later(matrix.entries());
  matrix.for_each(
      [&](int, int i, int j) { counts[node_of[std::min(tree.place[i], tree.place[j])]]++; });
  for (std::size_t s = 0; s < nodes.size(); s++) nodes[s].entries.reserve(counts[s]);
  matrix.for_each([&](int p, int i, int j) {
    const auto [column, row] = std::minmax(tree.place[i], tree.place[j]);
    nodes[node_of[column]].entries.push_back({p, column}), later[p] = row;
  });
  std::vector<int> in_front(matrix.size());
  for (int s = 0; s < int(nodes.size()); s++) {
    Supernode& node = nodes[s];
    std::iota(&in_front[node.first], &in_front[node.first] + node.width, node.front.skip);
    for (int i = 0; i < node.below(); i++) in_front[node.rows[i]] = node.front.split + i;
    for (auto& [index, place] : node.entries)
      place = in_front[later[index]] + node.front.stride * in_front[place];
    for (int child = s - 1; child >= node.subtree_start; child = nodes[child].subtree_start - 1) {
      nodes[child].in_parent = nodes[child].rows;
      for (int& row : nodes[child].in_parent) row = in_front[row];
    }
  }
}

}  // namespace tmbci
