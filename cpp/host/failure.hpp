// Where a template failed, and how its crashes become errors.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "support/error.hpp"

namespace tmbci {

// The addresses of the open calls, innermost first.
struct CallStack {
  static CallStack here();
  static constexpr int kMaxDepth = 64;
  const char* calls[kMaxDepth];
  int depth = 0;
};

// Python turns the offsets of the calls within the library into the template's lines.
struct LocatedError : TemplateError {
  LocatedError(const std::string& text, const CallStack& stack, const void* library_code);
  std::string library;
  std::vector<std::size_t> calls;
};

struct Crash {
  const char* cause;
  CallStack calls;
};

// Does the work, and abandons it if it raises a fatal signal. What it had allocated is then lost.
std::optional<Crash> guarded(const std::function<void()>& work);

}  // namespace tmbci
