#include "sparse/amalgamation.hpp"

namespace tmbci {
namespace {

// Costs are measured in the time of one dense operation: a column of height h takes h² of them.
constexpr double kPerEntry = 24;  // storing it, and solving with it
constexpr double kPerPassedEntry = 5, kPerPassedRow = 60, kPerFront = 1500;
constexpr double kPerColumn = 250;
constexpr double kPerSparseOperation = 10, kPerSparseEntry = 50, kPerSparseColumn = 60;

// The columns that have joined one, which is their last.
struct Group {
  double width, below;
  double waste = 0;  // the cost of its zeros

  double arithmetic() const {
    const double middle = below + (width + 1) / 2;
    return width * (middle * middle + (width * width - 1) / 12 + kPerEntry * middle);
  }
  // What joining its parent would save.
  double overhead() const { return (kPerPassedEntry * below + kPerPassedRow) * below + kPerFront; }

  // Along a band, the best width is the one whose zeros cost as much as another front.
  bool absorb(const Group& child) {
    const double zeros = width + below - child.below;  // in each of the child's columns
    const double added =
        child.width * zeros * (2 * child.below + child.width + 1 + zeros + kPerEntry);
    if (zeros > 0 && child.waste + added > child.overhead()) return false;
    width += child.width, waste += child.waste + added;
    return true;
  }
};

// The children of each node, and last the roots.
class Children {
 public:
  // Those for which `parent_of` is negative are left out.
  template <class ParentOf>
  Children(int n, ParentOf parent_of) : starts_(n + 3), listed_(n) {
    for (int j = 0; j < n; j++)
      if (parent_of(j) >= 0) starts_[parent_of(j) + 2]++;
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (int j = 0; j < n; j++)
      if (parent_of(j) >= 0) listed_[starts_[parent_of(j) + 1]++] = j;
  }
  int* begin(int j) { return listed_.data() + starts_[j]; }
  int* end(int j) { return begin(j + 1); }
  template <class Key>
  void sort_descending(int j, Key key) {
    std::sort(begin(j), end(j),
              [&](int a, int b) { return std::pair(key(b), a) < std::pair(key(a), b); });
  }

 private:
  std::vector<int> starts_, listed_;
};

}  // namespace

Amalgamation::Amalgamation(const Elimination& tree) : order(tree.order.size()) {
  const int n = order.size();
  std::vector<Group> groups;
  std::vector<int> head(n);  // the last column of each column's group
  std::iota(head.begin(), head.end(), 0);
  Children columns(n, [&](int j) { return tree.parent[j]; });
  for (int j = 0; j < n; j++) {
    groups.push_back({1, tree.heights[j] - 1.0});
    columns.sort_descending(j, [&](int child) { return tree.heights[child]; });
    for (int* child = columns.begin(j); child != columns.end(j); child++)
      if (groups[j].absorb(groups[*child])) head[*child] = j;
  }
  for (int j = n; j-- > 0;) head[j] = head[head[j]];

  const auto parent_of = [&](int j) {
    return head[j] != j ? -1 : tree.parent[j] < 0 ? n : head[tree.parent[j]];
  };
  std::vector<double> work(n + 1);
  std::vector<int> count(n + 1);  // of the groups in a subtree
  for (int j = 0; j < n; j++)
    if (head[j] == j) {
      work[j] += groups[j].arithmetic() + groups[j].overhead() + kPerColumn * groups[j].width;
      work[parent_of(j)] += work[j], count[parent_of(j)] += ++count[j];
    }
  cost = work[n];

  // From the roots down. A front is in use from the end of its first child to its own end, so with
  // the costliest child first, few are in use at once.
  nodes.resize(count[n]);
  std::vector<int> node_of(n + 1, -1);
  Children children(n, parent_of);
  for (int j = n; j >= 0; j--) {
    if (j < n && head[j] != j) continue;
    children.sort_descending(j, [&](int child) { return work[child]; });
    int start = j < n ? nodes[node_of[j]].subtree_start : 0;
    for (int* child = children.begin(j); child != children.end(j); start += count[*child++]) {
      Supernode& node = nodes[node_of[*child] = start + count[*child] - 1];
      node.width = groups[*child].width;
      node.front = Front(node.width, groups[*child].below);
      node.parent = node_of[j];
      node.subtree_start = start, node.subtree_work = work[*child];
      node.is_first_child = child == children.begin(j);
      if (const int above = j < n ? nodes[node.parent].slot : -1; above >= 0)
        node.slot = node.is_first_child ? above ^ 1 : (above | 1) + 1;
    }
  }
  std::vector<int> next;
  int first = 0;
  for (Supernode& node : nodes) next.push_back(node.first = first), first += node.width;
  for (int j = 0; j < n; j++) order[next[node_of[head[j]]]++] = tree.order[j];
}

double simplicial_cost(const Elimination& tree) {
  return kPerSparseOperation * tree.work() + kPerSparseEntry * tree.entries +
         kPerSparseColumn * tree.order.size();
}

}  // namespace tmbci
