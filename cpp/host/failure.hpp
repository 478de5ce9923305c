// Where a template failed.
#pragma once

#include <vector>

#include "support/error.hpp"

namespace tmbci {

// The addresses of the open calls, innermost first.
struct CallStack {
  static CallStack here();
  // Fills this one. What it has found stays if a damaged stack stops it.
  void trace();
  // Of the calls that lie in the same library as `library_code`.
  std::vector<std::size_t> offsets_in(const void* library_code) const;

  static constexpr int kMaxDepth = 64;
  const char* calls[kMaxDepth];
  int depth = 0;
};

// Python turns the offsets of the calls within the library into the template's lines.
struct LocatedError : TemplateError {
  LocatedError(const std::string& text, const CallStack& stack, const void* library_code);
  LocatedError reworded(const std::string& text) const;
  std::string library;
  std::vector<std::size_t> calls;
};

}  // namespace tmbci
