// Chooses the width of vectors when the core runs, so that one build suits any processor.
#pragma once

#define TMBCI_INLINE inline __attribute__((always_inline))

// MinGW's g++ does not align the stack for wide vectors.
#if defined(__x86_64__) && (defined(__clang__) || !defined(_WIN32))
#define TMBCI_WIDE_VECTORS
#endif

namespace tmbci {

int find_vector_bits();
inline const int kVectorBits = find_vector_bits();

template <auto function>
struct Widths;

template <class Result, class... Arguments, Result (*function)(Arguments...)>
struct Widths<function> {
#ifdef TMBCI_WIDE_VECTORS
  __attribute__((
      target("avx2,fma,bmi,bmi2,avx512f,avx512dq,avx512cd,avx512bw,avx512vl"))) static Result
  of_512(Arguments... x) {
    return function(x...);
  }
  __attribute__((target("avx2,fma,bmi,bmi2"))) static Result of_256(Arguments... x) {
    return function(x...);
  }
#endif
  __attribute__((noinline)) static Result of_128(Arguments... x) { return function(x...); }

  static Result widest(Arguments... x) {
#ifdef TMBCI_WIDE_VECTORS
    if (kVectorBits == 512) return of_512(x...);
    if (kVectorBits == 256) return of_256(x...);
#endif
    return of_128(x...);
  }
};

// A TMBCI_INLINE function, compiled once for each width.
template <auto function>
inline constexpr auto vectorised = Widths<function>::widest;

}  // namespace tmbci
