// The two functions that a compiled template exports. This follows the template's own source,
// and so uses no name that the template's macros are likely to have taken.
#pragma once

#include "tmbci/run/objective.hpp"

#ifdef _WIN32
#define TMBCI_EXPORTED __attribute__((dllexport))
#else
#define TMBCI_EXPORTED __attribute__((visibility("default")))
#endif

// A large template is compiled as two parts at once, one for each Type.
extern "C" tmbci::Scalar tmbci_record(), tmbci_evaluate();

#if TMBCI_PART != 1
tmbci::Scalar tmbci_evaluate() { return {objective_function<double>()(), 0}; }
#endif

#if TMBCI_PART != 2
tmbci::Scalar tmbci_record() { return objective_function<tmbci::Recorded>()().scalar; }

extern "C" TMBCI_EXPORTED int tmbci_abi_version() { return tmbci::kAbiVersion; }

extern "C" TMBCI_EXPORTED bool tmbci_run(const tmbci::Host* tmbci_host, tmbci::Mode tmbci_mode,
                                         std::uint64_t tmbci_seed, tmbci::Scalar* tmbci_objective) {
  return tmbci::execute(tmbci_mode == tmbci::Mode::Record ? tmbci_record : tmbci_evaluate,
                        tmbci_host, tmbci_mode, tmbci_seed, tmbci_objective);
}

#include "tmbci/run/exits.hpp"
#endif

// Each part constructs the template's global objects, so neither may destroy them.
#if TMBCI_PART == 1
extern "C" __attribute__((visibility("hidden"))) int __wrap___cxa_atexit(void*, void*, void*) {
  return 0;
}
#endif
