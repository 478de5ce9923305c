#pragma once

#include <dlfcn.h>

#include <memory>
#include <string>

#include "support/error.hpp"
#include "tmbci/abi.h"

namespace tmbci {

// A compiled template, loaded. It stays mapped, since threads may hold its thread-local objects.
class Library {
 public:
  explicit Library(const std::string& path) {
    void* handle = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    if (!handle) throw Error(join("The compiled template does not load: ", dlerror()));
    const auto version = reinterpret_cast<VersionFunction>(dlsym(handle, "tmbci_abi_version"));
    run = reinterpret_cast<RunFunction>(dlsym(handle, "tmbci_run"));
    if (!version || !run || version() != kAbiVersion)
      throw Error(join(path, " was not compiled by this version of tmbci. Clear the cache."));
  }

  RunFunction run;
};

}  // namespace tmbci
