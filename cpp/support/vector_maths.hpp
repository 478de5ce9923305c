// exp and log without branches or tables, so that loops over them vectorise. Their relative
// errors are a few units in the last place.
#pragma once

#include <cmath>

#include "support/hash.hpp"
#include "support/simd.hpp"

namespace tmbci::vector_maths {

// log 2 in two parts. The first has so few bits that its product with an exponent is exact.
inline constexpr double kLog2High = 0x1.62e42fefp-1, kLog2Low = 0x1.473de6af278edp-34;
// Adding this rounds to an integer, and leaves that integer in the low bits.
inline constexpr double kRounder = 0x1.8p52;

TMBCI_INLINE double power_of_two(double whole) {
  return bit_cast<double>((bit_cast<std::uint64_t>(whole + kRounder) + 1023) << 52);
}

// exp(x) = 2^k exp(r), with |r| <= log(2) / 2 and Taylor's series to r^13.
TMBCI_INLINE double exp(double x) {
  x = x > 710 ? 710 : x;
  x = x < -746 ? -746 : x;
  const double k = (x * M_LOG2E + kRounder) - kRounder, half = (k / 2 + kRounder) - kRounder;
  const double r = (x - k * kLog2High) - k * kLog2Low, r2 = r * r, r4 = r2 * r2;
  const double low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
  const double middle = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
  const double high =
      (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600 + r * (1. / 6227020800));
  const double series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
  return series * power_of_two(half) * power_of_two(k - half);
}

// log(2^k m) = k log 2 + 2 atanh(s), with s = (m - 1) / (m + 1) and m between sqrt(1/2) and sqrt 2.
TMBCI_INLINE double log(double x) {
  const bool tiny = x < 0x1p-1022;
  const auto bits = bit_cast<std::uint64_t>(x * (tiny ? 0x1p54 : 1.0));
  const std::uint64_t one = bit_cast<std::uint64_t>(1.0);
  const std::uint64_t exponent = (bits + (one - bit_cast<std::uint64_t>(M_SQRT1_2))) >> 52;
  const double m = bit_cast<double>(bits - (exponent << 52) + one);
  const double k = bit_cast<double>(exponent | bit_cast<std::uint64_t>(0x1p52)) -
                   (tiny ? 0x1p52 + 1077 : 0x1p52 + 1023);
  const double f = m - 1, s = f / (m + 1), z = s * s, z2 = z * z, z4 = z2 * z2;
  const double low = (2. / 3 + z * (2. / 5)) + z2 * (2. / 7 + z * (2. / 9));
  const double middle = (2. / 11 + z * (2. / 13)) + z2 * (2. / 15 + z * (2. / 17));
  const double series = z * (low + z4 * (middle + z4 * (2. / 19 + z * (2. / 21))));
  double result = k * kLog2High + (f - (s * (f - series) - k * kLog2Low));  // 2 s = f - s f
  result = x < INFINITY ? result : x;
  result = x == 0 ? -INFINITY : result;
  return x < 0 ? NAN : result;
}

// The second term restores what rounding 1 + x lost.
TMBCI_INLINE double log1p(double x) {
  const double u = 1 + x, lost = (x - (u - 1)) / u;
  return log(u) + (lost == lost ? lost : 0);
}

TMBCI_INLINE double log_space_add(double a, double b) {
  const double gap = a == b ? 0 : std::fabs(a - b);
  return (a < b ? b : a) + log1p(exp(-gap));
}

}  // namespace tmbci::vector_maths
