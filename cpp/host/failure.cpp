#include "host/failure.hpp"

#include <dlfcn.h>
#include <unwind.h>

namespace tmbci {

void CallStack::trace() {
  const auto append = [](_Unwind_Context* frame, void* pointer) {
    CallStack& stack = *static_cast<CallStack*>(pointer);
    int interrupted = 0;  // otherwise the address is the one after the call
    const auto address = _Unwind_GetIPInfo(frame, &interrupted);
    stack.calls[stack.depth++] = reinterpret_cast<const char*>(address - !interrupted);
    return stack.depth < kMaxDepth ? _URC_NO_REASON : _URC_END_OF_STACK;
  };
  _Unwind_Backtrace(append, this);
}

CallStack CallStack::here() {
  CallStack stack;
  stack.trace();
  return stack;
}

std::vector<std::size_t> CallStack::offsets_in(const void* library_code) const {
  std::vector<std::size_t> offsets;
  Dl_info own, other;
  if (!dladdr(library_code, &own)) return offsets;
  for (int k = 0; k < depth; k++)
    if (dladdr(calls[k], &other) && other.dli_fbase == own.dli_fbase)
      offsets.push_back(calls[k] - static_cast<const char*>(own.dli_fbase));
  return offsets;
}

LocatedError::LocatedError(const std::string& text, const CallStack& stack,
                           const void* library_code)
    : TemplateError(text), calls(stack.offsets_in(library_code)) {
  if (Dl_info own; dladdr(library_code, &own)) library = own.dli_fname;
}

LocatedError LocatedError::reworded(const std::string& text) const {
  LocatedError copy = *this;
  static_cast<TemplateError&>(copy) = TemplateError(text);
  return copy;
}

}  // namespace tmbci
