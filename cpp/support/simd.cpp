#include "support/simd.hpp"

#ifdef TMBCI_WIDE_VECTORS
#include <cpuid.h>
#endif

namespace tmbci {

// The processor must have the instructions, and the system must save their registers.
int find_vector_bits() {
#ifdef TMBCI_WIDE_VECTORS
  constexpr unsigned kSaves256 = 0x06, kSaves512 = 0xe6;
  const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  unsigned basic, extended, saved, unused;
  if (!__get_cpuid(1, &unused, &unused, &basic, &unused) ||
      !has(basic, bit_OSXSAVE | bit_AVX | bit_FMA) ||
      !__get_cpuid_count(7, 0, &unused, &extended, &unused, &unused))
    return 128;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(unused) : "c"(0));
  if (!has(saved, kSaves256) || !has(extended, bit_AVX2 | bit_BMI | bit_BMI2)) return 128;
  const unsigned wide = bit_AVX512F | bit_AVX512DQ | bit_AVX512CD | bit_AVX512BW | bit_AVX512VL;
  return has(saved, kSaves512) && has(extended, wide) ? 512 : 256;
#else
  return 128;
#endif
}

}  // namespace tmbci
