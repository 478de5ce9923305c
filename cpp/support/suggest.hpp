#pragma once

#include <algorithm>
#include <cctype>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

namespace tmbci {

inline std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (unsigned char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); j++) {
      const bool differs = std::tolower(letter) != std::tolower(static_cast<unsigned char>(b[j]));
      const std::size_t best = std::min({row[j] + 1, row[j + 1] + 1, diagonal + differs});
      diagonal = std::exchange(row[j + 1], best);
    }
  }
  return row.back();
}

// A sentence that offers the nearest of `names`, or else lists them.
inline std::string suggest(const std::string& name, const std::vector<std::string>& names) {
  if (names.empty()) return "There are none.";
  const std::string& nearest =
      *std::min_element(names.begin(), names.end(), [&](const auto& a, const auto& b) {
        return edit_distance(name, a) < edit_distance(name, b);
      });
  if (2 * edit_distance(name, nearest) <= std::max(name.size(), nearest.size()))
    return "The nearest name is '" + nearest + "'.";
  constexpr std::size_t kListed = 20;
  std::string text = "The names are ";
  for (std::size_t k = 0; k < std::min(names.size(), kListed); k++)
    text += (k ? ", '" : "'") + names[k] + "'";
  return text + (names.size() > kListed ? " and more." : ".");
}

}  // namespace tmbci
