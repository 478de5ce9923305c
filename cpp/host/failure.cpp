#include "host/failure.hpp"

namespace tmbci {

std::vector<std::size_t> offsets_in(const void* library_code, const CallStack& stack) {
  std::vector<std::size_t> offsets;
  const char* start = system::library_start(library_code);
  for (int k = 0; start && k < stack.depth; k++)
    if (system::library_start(stack.calls[k]) == start) offsets.push_back(stack.calls[k] - start);
  return offsets;
}

const char* describe(system::Crash cause) {
  switch (cause) {
    case system::Crash::BadMemory:
      return "The template used memory that is not its own. Look for a raw pointer that is out of "
             "range, a huge local array, or a recursion that does not end.";
    case system::Crash::Trap:
      return "The template did something that C++ leaves undefined, such as passing the end of a C "
             "array, giving a bad index into a std::vector, or reaching the end of a function "
             "without returning its value.";
    case system::Crash::Division: return "The template divided an integer by zero.";
    case system::Crash::Abort:
      return "The template aborted, as it does on a bad index into a std::vector.";
    default:
      return "The template was still running a second after Ctrl-C. Look for a loop that does not "
             "end.";
  }
}

LocatedError::LocatedError(const std::string& text, const CallStack& stack,
                           const void* library_code)
    : TemplateError(text),
      library(system::library_path(library_code)),
      calls(offsets_in(library_code, stack)) {}

}  // namespace tmbci
