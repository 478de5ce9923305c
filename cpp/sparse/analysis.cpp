#include "sparse/analysis.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

namespace tmbci {
namespace {

constexpr double kSupernodalHeight = 40;  // the mean column height, by work, at which BLAS wins

std::vector<int> inverse_of(const std::vector<int>& order) {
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
    std::vector<int> seen(order.size(), -1);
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
  // a run of columns: node_of(column), which ends at last_of(node).
  template <class NodeOf, class LastOf, class Visit>
  void for_each_below(NodeOf node_of, LastOf last_of, Visit visit) const {
    std::vector<int> seen(order.size(), -1);
    for (int i = 0; i < int(order.size()); i++) {
      seen[node_of(i)] = i;
      for (int p = starts_[i]; p < starts_[i + 1]; p++)
        for (int s = node_of(earlier_[p]); seen[s] != i; s = node_of(parent[last_of(s)]))
          seen[s] = i, visit(i, s);
    }
  }

  // An equivalent order in which each subtree is consecutive, the tallest child last.
  std::vector<int> postorder() const {
    const int n = order.size();
    std::vector<int> size(n, 1), end(n), by_height(n), result(n);
    for (int j = 0; j < n; j++)
      if (parent[j] >= 0) size[parent[j]] += size[j];
    std::iota(by_height.begin(), by_height.end(), 0);
    const auto key = [&](int j) { return std::pair(parent[j] < 0 ? n : parent[j], heights[j]); };
    std::stable_sort(by_height.begin(), by_height.end(),
                     [&](int a, int b) { return key(a) > key(b); });
    int roots_end = n;
    for (int j : by_height) {
      int& free_end = parent[j] < 0 ? roots_end : end[parent[j]];
      end[j] = free_end - 1;
      result[end[j]] = order[j];
      free_end -= size[j];
    }
    return result;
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

std::vector<int> minimum_degree_order(const Pattern& matrix) {
  const std::vector<float> values(matrix.entries(), 1);
  const Eigen::SparseMatrix<float> lower = Eigen::Map<const Eigen::SparseMatrix<float>>(
      matrix.size(), matrix.size(), matrix.entries(), matrix.starts.data(), matrix.rows.data(),
      values.data());
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> permutation;
  Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), permutation);
  return {permutation.indices().begin(), permutation.indices().end()};
}

// Whether the natural order fills nothing: each column's rows must recur in its parent column.
bool has_no_fill(const Pattern& matrix) {
  const int* rows = matrix.rows.data();
  for (int j = 0; j < matrix.size(); j++) {
    const int first = matrix.starts[j] + 1, last = matrix.starts[j + 1];
    if (last - first > 1 &&
        !std::includes(rows + matrix.starts[rows[first]], rows + matrix.starts[rows[first] + 1],
                       rows + first, rows + last))
      return false;
  }
  return true;
}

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

bool is_tridiagonal(const Pattern& matrix) {
  if (matrix.entries() != 2 * matrix.size() - 1) return false;
  for (int j = 0; j + 1 < matrix.size(); j++)
    if (matrix.starts[j + 1] != 2 * j + 2 || matrix.rows[2 * j + 1] != j + 1) return false;
  return true;
}

}  // namespace

std::shared_ptr<const Analysis> analyse(Pattern pattern, Storage storage) {
  auto analysis = std::make_shared<Analysis>();
  const Pattern& matrix = analysis->matrix = std::move(pattern);
  const int n = matrix.size();
  analysis->factor_size = matrix.entries();
  const bool thin = matrix.entries() <= 8.0 * n && storage != Storage::Supernodal;
  analysis->tridiagonal = storage == Storage::Automatic && is_tridiagonal(matrix);
  if (n == 0 || analysis->tridiagonal || (thin && has_no_fill(matrix))) return analysis;

  std::vector<int> natural(n);
  std::iota(natural.begin(), natural.end(), 0);
  Elimination tree(matrix, natural);
  if (!tree.count(1.3 * matrix.entries())) {
    tree = Elimination(matrix, minimum_degree_order(matrix));
    tree.count(Pattern::kMaxEntries);
  }
  Pattern::check_size(tree.entries, "The Cholesky factor");

  if (storage == Storage::Simplicial ||
      (storage == Storage::Automatic && tree.work() < kSupernodalHeight * tree.entries)) {
    store_columns(tree, *analysis);
  } else {
    tree = Elimination(matrix, tree.postorder());
    tree.count(Pattern::kMaxEntries);
    store_supernodes(tree, *analysis);
  }
  if (tree.order != natural) analysis->order = std::move(tree.order);
  return analysis;
}

}  // namespace tmbci
