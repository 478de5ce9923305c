// Where a template failed.
#pragma once

#include <vector>

#include "support/error.hpp"
#include "system/system.hpp"

namespace tmbci {

using system::CallStack;

// Of the calls that lie in the same library as `library_code`.
std::vector<std::size_t> offsets_in(const void* library_code, const CallStack& stack);

// What a user is told.
const char* describe(system::Crash cause);

// Python turns the offsets of the calls within the library into the template's lines.
struct LocatedError : TemplateError {
  LocatedError(const std::string& text, const CallStack& stack, const void* library_code);
  std::string library;
  std::vector<std::size_t> calls;
};

}  // namespace tmbci
