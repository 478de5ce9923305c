// The two functions that a compiled template exports. This follows the template's own source,
// and so uses no name that the template's macros are likely to have taken.
#pragma once

#include "tmbci/run/objective.hpp"

extern "C" __attribute__((visibility("default"))) int tmbci_abi_version() {
  return tmbci::kAbiVersion;
}

extern "C" __attribute__((visibility("default"))) bool tmbci_run(const tmbci::Host* tmbci_host,
                                                                 tmbci::Mode tmbci_mode,
                                                                 std::uint64_t tmbci_seed,
                                                                 tmbci::Scalar* tmbci_objective) {
  return tmbci::execute<double, tmbci::Recorded>(tmbci_host, tmbci_mode, tmbci_seed,
                                                 tmbci_objective);
}
