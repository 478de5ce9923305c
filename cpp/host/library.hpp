#pragma once

#include <string>

#include "support/error.hpp"
#include "system/system.hpp"
#include "tmbci/abi.h"

namespace tmbci {

// A compiled template, loaded. It stays mapped, since threads may hold its thread-local objects.
class Library {
 public:
  explicit Library(const std::string& path) {
    std::string why_not;
    void* handle = system::load_library(path, why_not);
    if (!handle) throw Error(join("The compiled template does not load: ", why_not));
    const auto version =
        reinterpret_cast<VersionFunction>(system::find_symbol(handle, "tmbci_abi_version"));
    run = reinterpret_cast<RunFunction>(system::find_symbol(handle, "tmbci_run"));
    if (!version || !run || version() != kAbiVersion)
      throw Error(join(path, " was not compiled by this version of tmbci. Clear the cache."));
  }

  RunFunction run;
};

}  // namespace tmbci
