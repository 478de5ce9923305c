#include "host/failure.hpp"

#include <dlfcn.h>
#include <setjmp.h>
#include <signal.h>
#include <unwind.h>

#include <memory>
#include <mutex>
#include <utility>

namespace tmbci {
namespace {

constexpr const char* kBadMemory =
    "The template used memory that is not its own. Look for a raw pointer or array that is out of "
    "range, or for a recursion that does not end.";
constexpr const char* kTrap =
    "The template did something that C++ leaves undefined, such as reaching the end of a function "
    "without returning its value, or dividing an integer by zero.";

struct Fatal {
  int signal;
  const char* cause;
  struct sigaction previous;
};
Fatal fatal[] = {
    {SIGSEGV, kBadMemory, {}},
    {SIGBUS, kBadMemory, {}},
    {SIGILL, kTrap, {}},
    {SIGTRAP, kTrap, {}},
    {SIGFPE, "The template divided an integer by zero.", {}},
    {SIGABRT, "The template aborted, as it does on a bad index into a std::vector.", {}},
};

struct Escape {
  sigjmp_buf target;
  Crash crash;
};
thread_local Escape* escape = nullptr;

void trace(CallStack& stack) {
  const auto append = [](_Unwind_Context* frame, void* pointer) {
    CallStack& stack = *static_cast<CallStack*>(pointer);
    int interrupted = 0;  // otherwise the address is the one after the call
    const auto address = _Unwind_GetIPInfo(frame, &interrupted);
    stack.calls[stack.depth++] = reinterpret_cast<const char*>(address - !interrupted);
    return stack.depth < CallStack::kMaxDepth ? _URC_NO_REASON : _URC_END_OF_STACK;
  };
  _Unwind_Backtrace(append, &stack);
}

void handle(int signal) {
  const Fatal* entry = fatal;
  while (entry->signal != signal) entry++;
  if (!escape) {  // another thread's crash
    sigaction(signal, &entry->previous, nullptr);
    raise(signal);
    return;
  }
  // A stack that is too damaged to trace comes here again.
  if (!std::exchange(escape->crash.cause, entry->cause)) trace(escape->crash.calls);
  siglongjmp(escape->target, 1);
}

// The handlers are in place only while a template runs. They have a stack of their own, since the
// thread's may be full.
class Handlers {
 public:
  Handlers() {
    constexpr std::size_t kStackBytes = 1 << 17;
    static thread_local const std::unique_ptr<char[]> memory(new char[kStackBytes]);
    stack_t stack{};
    stack.ss_sp = memory.get();
    stack.ss_size = kStackBytes;
    sigaltstack(&stack, &previous_stack_);
    const std::lock_guard lock(mutex_);
    if (users_++) return;
    struct sigaction action{};
    action.sa_handler = handle;
    action.sa_flags = SA_ONSTACK | SA_NODEFER;
    for (Fatal& entry : fatal) sigaction(entry.signal, &action, &entry.previous);
  }
  ~Handlers() {
    sigaltstack(&previous_stack_, nullptr);
    const std::lock_guard lock(mutex_);
    if (--users_) return;
    for (Fatal& entry : fatal) sigaction(entry.signal, &entry.previous, nullptr);
  }

 private:
  static inline std::mutex mutex_;
  static inline int users_ = 0;
  stack_t previous_stack_;
};

}  // namespace

CallStack CallStack::here() {
  CallStack stack;
  trace(stack);
  return stack;
}

LocatedError::LocatedError(const std::string& text, const CallStack& stack,
                           const void* library_code)
    : TemplateError(text) {
  Dl_info own, other;
  if (!dladdr(library_code, &own)) return;
  library = own.dli_fname;
  for (int k = 0; k < stack.depth; k++)
    if (dladdr(stack.calls[k], &other) && other.dli_fbase == own.dli_fbase)
      calls.push_back(stack.calls[k] - static_cast<const char*>(own.dli_fbase));
}

std::optional<Crash> guarded(const std::function<void()>& work) {
  const Handlers handlers;
  const auto own = std::make_unique<Escape>();
  Escape* const outer = std::exchange(escape, own.get());
  if (!sigsetjmp(own->target, true)) work();
  escape = outer;
  return own->crash.cause ? std::optional(own->crash) : std::nullopt;
}

}  // namespace tmbci
