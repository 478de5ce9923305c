// What Linux and macOS have in common.
#define _REENTRANT 1  // older SDKs of macOS declare lgamma_r only with this

#include "system/posix.hpp"

#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <unistd.h>
#include <unwind.h>

#include <memory>
#include <system_error>

#include "system/system.hpp"

namespace tmbci::system {
namespace {

// What it has found stays in `stack` if a damaged frame stops it.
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

struct Fatal {
  int signal;
  Crash cause;
  struct sigaction previous;
};
Fatal fatal[] = {
    {SIGSEGV, Crash::BadMemory, {}}, {SIGBUS, Crash::BadMemory, {}}, {SIGILL, Crash::Trap, {}},
    {SIGTRAP, Crash::Trap, {}},      {SIGFPE, Crash::Division, {}},  {SIGABRT, Crash::Abort, {}},
};
int threads_with_handlers = 0;

// The way out of guarded work.
struct Escape {
  sigjmp_buf target;
  std::uintptr_t frame;  // of the guard
  const void* library_code;
  volatile bool is_taken = false;
  Crashed crashed;
};

struct Thread {
  Escape* escape;
  int handlers;
  bool watches_interrupts;
  stack_t previous_stack;
  sigset_t mask;
};
thread_local Thread thread;

[[noreturn]] void jump_out() { siglongjmp(thread.escape->target, 1); }

// The handler returns before the jump. Otherwise macOS would think its stack still in use, and
// what abort() has blocked would stay so.
void abandon(Crash cause, void* context) {
  constexpr std::uintptr_t kGuardsFrame = 4096;  // more than it takes; the work's frames are below
  Escape& escape = *thread.escape;
  if (!escape.is_taken) {  // a stack that is too damaged to trace comes here again
    escape.is_taken = true;
    escape.crashed.cause = cause;
    trace(escape.crashed.stack);
  }
  static_cast<ucontext_t*>(context)->uc_sigmask = thread.mask;
  if (!redirect(context, jump_out, (escape.frame - kGuardsFrame) / 16 * 16)) jump_out();
}

void on_crash(int signal, siginfo_t*, void* context) {
  const Fatal* entry = fatal;
  while (entry->signal != signal) entry++;
  if (thread.escape) return abandon(entry->cause, context);
  sigaction(signal, &entry->previous, nullptr);  // it is not a template's
  raise(signal);
}

// Any code but the template's own may hold a lock, as malloc does, and must go on.
void on_overdue(const void* instruction, void* context) {
  const Escape* escape = thread.escape;
  if (escape && !escape->is_taken && escape->library_code &&
      library_start(instruction) == library_start(escape->library_code))
    abandon(Crash::Interrupt, context);
}

}  // namespace

void* load_library(const std::string& path, std::string& why_not) {
  void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (!library) why_not = dlerror();
  return library;
}

void* find_symbol(void* library, const char* name) { return dlsym(library, name); }

void* find_linked_symbol(const std::string& path, const char* name) {
  void* library = dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD);
  return library ? dlsym(library, name) : nullptr;
}

const char* library_start(const void* address) {
  Dl_info library;
  return dladdr(address, &library) ? static_cast<const char*>(library.dli_fbase) : nullptr;
}

std::string library_path(const void* address) {
  Dl_info library;
  return dladdr(address, &library) ? library.dli_fname : "";
}

CallStack open_calls() {
  CallStack stack;
  trace(stack);
  return stack;
}

__attribute__((no_sanitize("address"))) CallStack calls_between(const void* inner_frame,
                                                                const void* outer_frame) {
  struct Frame {
    const Frame* caller;
    const char* resumes_at;
  };
  CallStack stack;
  for (auto at = static_cast<const Frame*>(inner_frame); stack.depth < CallStack::kMaxDepth;
       at = at->caller) {
    stack.calls[stack.depth++] = at->resumes_at - 1;
    if (at->caller <= at || at->caller >= outer_frame ||
        std::uintptr_t(at->caller) % alignof(Frame))
      break;
  }
  return stack;
}

// The handlers have a stack of their own, since the thread's may be full.
Handlers::Handlers() {
  constexpr std::size_t kStackBytes = 1 << 17;  // macOS's SIGSTKSZ, and room to unwind
  if (thread.handlers) {
    thread.handlers++;
    return;
  }
  static thread_local const std::unique_ptr<char[]> memory(new char[kStackBytes]);
  stack_t stack{};
  stack.ss_sp = memory.get();
  stack.ss_size = kStackBytes;
  if (sigaltstack(&stack, &thread.previous_stack))
    throw std::system_error(errno, std::generic_category(),
                            "A template's crashes cannot be caught on this thread");
  thread.handlers = 1;
  pthread_sigmask(SIG_BLOCK, nullptr, &thread.mask);
  thread.watches_interrupts = watch_interrupts(on_overdue);
  const auto lock = lock_process();
  if (threads_with_handlers++) return;
  struct sigaction action{};
  action.sa_sigaction = on_crash;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  for (Fatal& entry : fatal) sigaction(entry.signal, &action, &entry.previous);
}

Handlers::~Handlers() {
  if (--thread.handlers) return;
  if (thread.watches_interrupts) stop_watching_interrupts();
  stack_t& previous = thread.previous_stack;
  if (previous.ss_flags & SS_DISABLE) previous.ss_size = SIGSTKSZ;  // macOS checks it even then
  sigaltstack(&previous, nullptr);
  const auto lock = lock_process();
  if (--threads_with_handlers) return;
  for (Fatal& entry : fatal) sigaction(entry.signal, &entry.previous, nullptr);
}

std::optional<Crashed> guarded(const void* library_code, const std::function<void()>& work) {
  const Handlers handlers;
  const auto own = std::unique_ptr<Escape>(new Escape);  // off the stack, which the work may spoil
  own->frame = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  own->library_code = library_code;
  Escape* const outer = thread.escape;
  if (!sigsetjmp(own->target, false)) {
    thread.escape = own.get();
    work();
  }
  thread.escape = outer;
  if (!own->is_taken) return std::nullopt;
  return own->crashed;
}

void keeping_signals(const std::function<void()>& work) {
  struct sigaction on_abort, on_termination;
  sigaction(SIGABRT, nullptr, &on_abort), sigaction(SIGTERM, nullptr, &on_termination);
  work();
  sigaction(SIGABRT, &on_abort, nullptr), sigaction(SIGTERM, &on_termination, nullptr);
}

std::unique_lock<std::mutex> lock_process() {
  static std::mutex mutex;
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { mutex.lock(); }, [] { mutex.unlock(); }, [] { mutex.unlock(); });
  return std::unique_lock(mutex);
}

long process_id() { return getpid(); }

double log_gamma(double x) {
  int sign;
  return lgamma_r(x, &sign);
}

}  // namespace tmbci::system
