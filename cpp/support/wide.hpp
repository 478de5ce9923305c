// Numbers with a wider exponent, and the signs that doubles have not been enough.
#pragma once

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <vector>

namespace tmbci {

// On x86-64, and on ARM64 Linux, its range is 1e-4932 to 1e4932.
using Wide = long double;

// The third derivative of a quotient has fourth powers, and autodiff adds one. Doubles hold fifth
// powers up to here.
inline constexpr double kHuge = 0x1p200;

inline bool is_huge(double x) { return std::fabs(x) > kHuge && std::fabs(x) < INFINITY; }
inline bool is_tiny(double x) { return std::fabs(x) < 1 / kHuge && x != 0; }
inline bool any_huge(const double* x, std::size_t n) { return std::any_of(x, x + n, is_huge); }
inline bool any_huge(const std::vector<double>& x) { return any_huge(x.data(), x.size()); }

// A power of two near an extreme x, as a step by which to differentiate. Otherwise 1.
inline double step_at(double x) {
  return is_huge(x) || is_tiny(x) ? std::ldexp(1.0, std::ilogb(x)) : 1;
}

// Whether this thread's arithmetic has overflowed or underflowed since it last asked.
inline bool left_range() {
  if (!std::fetestexcept(FE_OVERFLOW | FE_UNDERFLOW)) return false;
  std::feclearexcept(FE_OVERFLOW | FE_UNDERFLOW);
  return true;
}

// What a computation in doubles has met. To leave the range is common, and does no harm without
// an extreme number to magnify the loss.
struct Strain {
  bool left_range = false;
  bool extreme = false;   // a huge number, or a tiny one next to a pole
  bool infinite = false;  // an exponential overflowed, as it does in the template itself

  void operator|=(Strain other) {
    left_range |= other.left_range, extreme |= other.extreme, infinite |= other.infinite;
  }
};

inline std::vector<Wide> widened(const double* x, std::size_t n) { return {x, x + n}; }

// The numbers as doubles, in `room` unless they are so already.
inline const double* narrowed(const double* x, std::size_t, std::vector<double>&) { return x; }
inline const double* narrowed(const Wide* x, std::size_t n, std::vector<double>& room) {
  room.assign(x, x + n);
  return room.data();
}

}  // namespace tmbci
