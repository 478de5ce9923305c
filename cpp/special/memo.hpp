// Recent results of a pure function. The terms of a likelihood often share a shape parameter, and
// have few distinct counts.
#pragma once

#include <array>
#include <cstdint>

#include "support/hash.hpp"

namespace tmbci::special {

// Keep one per thread. A result is returned only for the very same bits of both arguments.
template <class Result, int kSlots>
class Memo {
 public:
  // Arguments that are in use together should differ in their slot.
  template <class Compute>
  Result recall(unsigned slot, double a, double b, Compute compute) {
    Entry& entry = entries_[slot % kSlots];
    const auto first = bit_cast<std::uint64_t>(a), second = bit_cast<std::uint64_t>(b);
    if (!entry.is_set || entry.first != first || entry.second != second)
      entry = {true, first, second, compute()};
    return entry.result;
  }

 private:
  struct Entry {
    bool is_set;
    std::uint64_t first, second;
    Result result;
  };
  std::array<Entry, kSlots> entries_{};
};

}  // namespace tmbci::special
