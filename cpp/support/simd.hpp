#pragma once

#include <cstdlib>  // defines __GLIBC__

// Compiles a function once per vector width; the loader picks one for the processor.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define TMBCI_VECTORISED \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
inline int vector_bits() {
  return __builtin_cpu_supports("x86-64-v4")   ? 512
         : __builtin_cpu_supports("x86-64-v3") ? 256
                                               : 128;
}
#else
#define TMBCI_VECTORISED
inline int vector_bits() { return 128; }
#endif

#define TMBCI_INLINE inline __attribute__((always_inline))
