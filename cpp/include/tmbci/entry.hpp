// The two functions that a compiled template exports. This follows the template's own source,
// and so uses no name that the template's macros are likely to have taken.
#pragma once

#include "tmbci/run/objective.hpp"

// A large template is compiled as two parts at once, one for each Type.
extern "C" tmbci::Scalar tmbci_record(), tmbci_evaluate();

#if TMBCI_PART != 1
tmbci::Scalar tmbci_evaluate() { return {objective_function<double>()(), 0}; }
#endif

#if TMBCI_PART != 2
tmbci::Scalar tmbci_record() { return objective_function<tmbci::Recorded>()().scalar; }

extern "C" __attribute__((visibility("default"))) int tmbci_abi_version() {
  return tmbci::kAbiVersion;
}

extern "C" __attribute__((visibility("default"))) bool tmbci_run(const tmbci::Host* tmbci_host,
                                                                 tmbci::Mode tmbci_mode,
                                                                 std::uint64_t tmbci_seed,
                                                                 tmbci::Scalar* tmbci_objective) {
  return tmbci::execute(tmbci_mode == tmbci::Mode::Record ? tmbci_record : tmbci_evaluate,
                        tmbci_host, tmbci_mode, tmbci_seed, tmbci_objective);
}

// On Linux the linker sends the template's calls of these here, so that they do not end Python.
extern "C" __attribute__((visibility("hidden"))) void __wrap_exit(int tmbci_status) {
  tmbci::fail_later("The template called exit(%d).", tmbci_status);
  std::abort();
}

extern "C" __attribute__((visibility("hidden"))) void __wrap___assert_fail(const char* tmbci_text) {
  tmbci::fail_later("The assertion %s failed.", tmbci_text);
  std::abort();
}
#endif

// Each part constructs the template's global objects, so neither may destroy them.
#if TMBCI_PART == 1
extern "C" __attribute__((visibility("hidden"))) int __wrap___cxa_atexit(void*, void*, void*) {
  return 0;
}
#endif
