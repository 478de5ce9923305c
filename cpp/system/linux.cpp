#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "system/posix.hpp"
#include "system/system.hpp"

#ifndef sigev_notify_thread_id  // glibc lacks this name
#define sigev_notify_thread_id _sigev_un._tid
#endif

namespace tmbci::system {
namespace {

struct Registers {
  std::uintptr_t *instruction, *stack;
  int pushed;  // the bytes that a call puts on the stack
};

Registers registers_of(void* context) {
  [[maybe_unused]] mcontext_t& machine = static_cast<ucontext_t*>(context)->uc_mcontext;
  [[maybe_unused]] const auto word = [](auto& x) { return reinterpret_cast<std::uintptr_t*>(&x); };
#if defined(__x86_64__)
  return {word(machine.gregs[REG_RIP]), word(machine.gregs[REG_RSP]), 8};
#elif defined(__aarch64__)
  return {word(machine.pc), word(machine.sp), 0};
#else
  return {};
#endif
}

struct sigaction previous;
timer_t timer;
Overdue* on_overdue;

// The timer sends SIGINT too, so that no other signal is taken from the user.
void on_interrupt(int signal, siginfo_t* info, void* context) {
  if (info->si_code == SI_TIMER) {
    if (const std::uintptr_t* instruction = registers_of(context).instruction)
      on_overdue(reinterpret_cast<const void*>(*instruction), context);
    return;
  }
  previous.sa_handler(signal);
  itimerspec times{};
  timer_gettime(timer, &times);
  if (times.it_interval.tv_nsec) return;
  times.it_value.tv_sec = 1, times.it_interval.tv_nsec = 1'000'000;
  timer_settime(timer, 0, &times, nullptr);
}

}  // namespace

bool redirect(void* context, void (*function)(), std::uintptr_t top) {
  const Registers registers = registers_of(context);
  if (!registers.instruction) return false;
  *registers.instruction = reinterpret_cast<std::uintptr_t>(function);
  *registers.stack = top - registers.pushed;
  return true;
}

// Python handles Ctrl-C on the main thread, and only once the core returns.
bool watch_interrupts(Overdue* overdue) {
  const pid_t thread = syscall(SYS_gettid);
  if (thread != getpid()) return false;
  sigaction(SIGINT, nullptr, &previous);
  if (previous.sa_flags & SA_SIGINFO || previous.sa_handler == SIG_IGN ||
      previous.sa_handler == SIG_DFL)
    return false;
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_notify_thread_id = thread;
  event.sigev_signo = SIGINT;
  if (timer_create(CLOCK_MONOTONIC, &event, &timer)) return false;
  on_overdue = overdue;
  struct sigaction action{};
  action.sa_sigaction = on_interrupt;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  return true;
}

void stop_watching_interrupts() {
  timer_delete(timer);
  sigaction(SIGINT, &previous, nullptr);
}

void prefer_huge_pages(void* memory, std::size_t bytes) {
  const std::uintptr_t offset = reinterpret_cast<std::uintptr_t>(memory) % getpagesize();
  madvise(static_cast<char*>(memory) - offset, bytes + offset, MADV_HUGEPAGE);
}

}  // namespace tmbci::system
