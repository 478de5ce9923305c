#pragma once

#include <cstdint>
#include <cstring>

namespace tmbci {

template <class To, class From>
To bit_cast(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

// The high bits of the result are the best mixed.
inline std::uint64_t mix(std::uint64_t seed, std::uint64_t word) {
  return ((seed << 26 | seed >> 38) ^ word) * 0x9e3779b97f4a7c15;
}

struct HashWords {
  template <class Words>
  std::size_t operator()(const Words& words) const {
    std::uint64_t hash = 0;
    for (auto word : words) hash = mix(hash, word);
    return hash;
  }
};

}  // namespace tmbci
