#include "kernels/colouring.hpp"

#include <algorithm>
#include <numeric>

namespace tmbci {

// The densest columns, the hubs, get a colour each and supply their rows too. The rest are
// coloured greedily, so that no row meets two columns of one colour.
Colouring colour(const std::vector<std::vector<int>>& neighbours) {
  const int n = neighbours.size();
  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int i, int j) { return neighbours[i].size() > neighbours[j].size(); });
  const auto expected_colours = [&](int k) {
    return k + (k < n ? 2 * neighbours[order[k]].size() : 0);
  };
  int hubs = 0;
  for (int k = 1; k <= n; k++)
    if (expected_colours(k) < expected_colours(hubs)) hubs = k;

  Colouring result{std::vector<int>(n, -1), {}};
  std::vector<int>& colour_of = result.colour_of;
  for (int k = 0; k < hubs; k++) colour_of[order[k]] = k;
  const auto is_hub = [&](int j) { return colour_of[j] >= 0 && colour_of[j] < hubs; };
  std::vector<int> forbidden_to(n + 1, -1);
  for (int j = 0; j < n; j++) {
    if (is_hub(j)) continue;
    for (int i : neighbours[j])
      if (!is_hub(i))
        for (int other : neighbours[i])
          if (colour_of[other] >= 0) forbidden_to[colour_of[other]] = j;
    for (colour_of[j] = hubs; forbidden_to[colour_of[j]] == j;) colour_of[j]++;
  }

  for (int j = 0; j < n; j++)
    for (int i : neighbours[j]) {
      if (is_hub(i) == is_hub(j) ? i < j : is_hub(i)) continue;
      result.readings.resize(std::max<std::size_t>(result.readings.size(), colour_of[j] + 1));
      result.readings[colour_of[j]].push_back({i, j});
    }
  return result;
}

}  // namespace tmbci
