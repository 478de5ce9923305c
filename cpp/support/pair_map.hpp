#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "support/hash.hpp"

namespace tmbci {

// From pairs of indices to an index, by open addressing.
class PairMap {
 public:
  // -1 for a new pair, which the caller must then set. It lasts until the next call.
  int& operator()(int a, int b) {
    if (2 * size_ >= cells_.size()) grow();
    Cell& cell = find(a, b);
    if (cell.index < 0) cell = {a, b, -1}, size_++;
    return cell.index;
  }

 private:
  struct Cell {
    int a = 0, b = 0, index = -1;
  };
  Cell& find(int a, int b) {
    for (std::size_t k = mix(0, std::uint64_t(a) << 32 | b) >> 32;; k++) {
      Cell& cell = cells_[k & (cells_.size() - 1)];
      if (cell.index < 0 || (cell.a == a && cell.b == b)) return cell;
    }
  }
  void grow() {
    const std::size_t size = cells_.empty() ? 64 : 2 * cells_.size();
    for (const Cell& cell : std::exchange(cells_, std::vector<Cell>(size)))
      if (cell.index >= 0) find(cell.a, cell.b) = cell;
  }

  std::vector<Cell> cells_;
  std::size_t size_ = 0;
};

}  // namespace tmbci
