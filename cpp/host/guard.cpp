#include "host/guard.hpp"

#include <dlfcn.h>
#include <setjmp.h>

#include <memory>
#include <utility>

#include "host/interrupts.hpp"
#include "support/process_lock.hpp"

namespace tmbci {
namespace {

constexpr const char* kBadMemory =
    "The template used memory that is not its own. Look for a raw pointer that is out of range, a "
    "huge local array, or a recursion that does not end.";
constexpr const char* kTrap =
    "The template did something that C++ leaves undefined, such as passing the end of a C array, "
    "or reaching the end of a function without returning its value.";
constexpr const char* kInterrupted =
    "The template was still running a second after Ctrl-C. Look for a loop that does not end.";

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
  const void* library_code;
  const char* volatile cause = nullptr;
  CallStack calls;
};
thread_local Escape* escape = nullptr;
thread_local int own_handlers = 0;
int threads_with_handlers = 0;

[[noreturn]] void abandon(const char* cause) {
  if (!escape->cause) {  // a stack that is too damaged to trace comes here again
    escape->cause = cause;
    escape->calls.trace();
  }
  siglongjmp(escape->target, 1);
}

void on_crash(int signal) {
  const Fatal* entry = fatal;
  while (entry->signal != signal) entry++;
  if (escape) abandon(entry->cause);
  sigaction(signal, &entry->previous, nullptr);  // it is not a template's
  raise(signal);
}

// Any code but the template's own may hold a lock, as malloc does, and must go on.
void on_overdue(const void* instruction) {
  Dl_info running, own;
  if (escape && !escape->cause && dladdr(instruction, &running) &&
      dladdr(escape->library_code, &own) && running.dli_fbase == own.dli_fbase)
    abandon(kInterrupted);
}

}  // namespace

// The handlers have a stack of their own, since the thread's may be full.
Handlers::Handlers() {
  constexpr std::size_t kStackBytes = 1 << 17;
  static thread_local const std::unique_ptr<char[]> memory(new char[kStackBytes]);
  if (own_handlers++) return;
  stack_t stack{};
  stack.ss_sp = memory.get();
  stack.ss_size = kStackBytes;
  sigaltstack(&stack, &previous_stack_);
  watches_interrupts_ = watch_interrupts(on_overdue);
  const auto lock = lock_process();
  if (threads_with_handlers++) return;
  struct sigaction action{};
  action.sa_handler = on_crash;
  action.sa_flags = SA_ONSTACK | SA_NODEFER;
  for (Fatal& entry : fatal) sigaction(entry.signal, &action, &entry.previous);
}

Handlers::~Handlers() {
  if (--own_handlers) return;
  if (watches_interrupts_) stop_watching_interrupts();
  sigaltstack(&previous_stack_, nullptr);
  const auto lock = lock_process();
  if (--threads_with_handlers) return;
  for (Fatal& entry : fatal) sigaction(entry.signal, &entry.previous, nullptr);
}

// No handler blocks its signal, so the jump need not restore a mask, which would cost a system
// call.
std::optional<LocatedError> guarded(const void* library_code, const std::function<void()>& work) {
  const auto own = std::unique_ptr<Escape>(new Escape);  // off the stack, which the work may spoil
  own->library_code = library_code;
  Escape* const outer = escape;
  if (!sigsetjmp(own->target, false)) {
    escape = own.get();
    work();
  }
  escape = outer;
  if (!own->cause) return std::nullopt;
  return LocatedError(own->cause, own->calls, library_code);
}

}  // namespace tmbci
