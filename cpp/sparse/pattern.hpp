#pragma once

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "support/error.hpp"

namespace tmbci {

// The lower triangle of a symmetric matrix in compressed columns. Rows ascend, and each column
// starts with its diagonal entry. Values live in separate arrays, in the same order.
struct Pattern {
  static constexpr std::size_t kMaxEntries = 500'000'000;

  std::vector<int> starts{0}, rows;

  int size() const { return starts.size() - 1; }
  int entries() const { return rows.size(); }
  // The position of entry (i, j) or (j, i), which must exist.
  int find(int i, int j) const {
    if (i < j) std::swap(i, j);
    if (i == j) return starts[j];
    return std::lower_bound(rows.data() + starts[j] + 1, rows.data() + starts[j + 1], i) -
           rows.data();
  }
  // The same, or -1 if it does not exist.
  int search(int i, int j) const {
    const int p = find(i, j);
    return p < starts[std::min(i, j) + 1] && rows[p] == std::max(i, j) ? p : -1;
  }
  bool operator==(const Pattern& other) const {
    return starts == other.starts && rows == other.rows;
  }

  static void check_size(std::size_t entries, const char* what) {
    if (entries > kMaxEntries)
      throw Error(join(what, " needs more than the limit of ", kMaxEntries,
                       " entries. Write the model so that each term links few random effects."));
  }

  // `for_each_entry(add)` calls add(i, j) for the entries, in any order and with repeats.
  template <class ForEachEntry>
  static Pattern build(int n, ForEachEntry for_each_entry) {
    std::vector<int> ends(n + 1);
    std::size_t total = 0;
    for_each_entry([&](int i, int j) {
      if (i == j) return;
      ends[std::min(i, j) + 1]++;
      check_size(++total, "The Hessian");
    });
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    std::vector<int> listed(total);
    for_each_entry([&](int i, int j) {
      if (i != j) listed[ends[std::min(i, j)]++] = std::max(i, j);
    });

    Pattern pattern;
    pattern.starts.reserve(n + 1);
    std::vector<int> seen(n, -1);
    for (int j = 0, p = 0; j < n; j++) {
      pattern.rows.push_back(j);
      for (; p < ends[j]; p++)
        if (std::exchange(seen[listed[p]], j) != j) pattern.rows.push_back(listed[p]);
      if (pattern.entries() - pattern.starts[j] > 2)
        std::sort(pattern.rows.begin() + pattern.starts[j], pattern.rows.end());
      pattern.starts.push_back(pattern.entries());
    }
    pattern.rows.shrink_to_fit();
    return pattern;
  }

  // Calls visit(position, row, column).
  template <class Visit>
  void for_each(Visit visit) const {
    for (int j = 0; j < size(); j++)
      for (int p = starts[j]; p < starts[j + 1]; p++) visit(p, rows[p], j);
  }
};

}  // namespace tmbci
