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
  const auto same = [](int j) { return j; };
  tree.for_each_below(same, same, [&](int i, int j) { L.rows[next[j]++] = i; });
  analysis.matrix.for_each([&](int, int i, int j) {
    analysis.position.push_back(L.find(tree.place[i], tree.place[j]));
  });
  analysis.factor_size = L.entries();
}

// A column joins the panel of its last child if that stores few more zeros.
void store_supernodes(const Elimination& tree, Analysis& analysis) {
  std::vector<Supernode>& nodes = analysis.supernodes;
  std::vector<double> nonzeros;
  for (int j = 0; j < analysis.matrix.size(); j++) {
    const bool continues = j > 0 && tree.parent[j - 1] == j;
    if (!continues || tree.heights[j - 1] != tree.heights[j] + 1)
      nodes.push_back({j, 0, {}, 0}), nonzeros.push_back(0);
    nodes.back().width++, nonzeros.back() += tree.heights[j];
    const bool ends = tree.parent[j] != j + 1 || tree.heights[j] != tree.heights[j + 1] + 1;
    while (ends && nodes.size() > 1) {
      Supernode &last = nodes.back(), &child = nodes[nodes.size() - 2];
      const int above = tree.parent[last.first - 1];
      const double width = child.width + last.width;
      const double stored = width * (width - 1) / 2 + width * tree.heights[j];
      const double zeros = 1 - (nonzeros.back() + nonzeros[nodes.size() - 2]) / stored;
      if (above < 0 || above > j || zeros > (width <= 16 ? 0.6 : width <= 64 ? 0.2 : 0.05)) break;
      child.width += last.width, nonzeros[nodes.size() - 2] += nonzeros.back();
      nodes.pop_back(), nonzeros.pop_back();
    }
  }
  for (std::size_t s = 0; s < nodes.size(); s++)
    for (int k = 0; k < nodes[s].width; k++)
      nodes[s].rows.push_back(nodes[s].first + k), analysis.supernode_of.push_back(s);
  tree.for_each_below([&](int j) { return analysis.supernode_of[j]; },
                      [&](int s) { return nodes[s].first + nodes[s].width - 1; },
                      [&](int i, int s) { nodes[s].rows.push_back(i); });
  for (Supernode& node : nodes) {
    node.offset = analysis.factor_size;
    analysis.factor_size += std::size_t(node.height()) * node.width;
  }
  analysis.matrix.for_each([&](int, int i, int j) {
    const auto [column, row] = std::minmax(tree.place[i], tree.place[j]);
    const Supernode& node = nodes[analysis.supernode_of[column]];
    const int local = std::lower_bound(node.rows.begin(), node.rows.end(), row) - node.rows.begin();
    analysis.position.push_back(node.offset + local + (column - node.first) * node.height());
  });
}

}  // namespace tmbci
