#include "host/interrupts.hpp"

#include <signal.h>
#include <time.h>
#include <unistd.h>

#if defined(__linux__) && (defined(__x86_64__) || defined(__aarch64__))
#include <sys/syscall.h>

#ifndef sigev_notify_thread_id  // glibc lacks this name
#define sigev_notify_thread_id _sigev_un._tid
#endif

namespace tmbci {
namespace {

struct sigaction previous;
timer_t timer;
Overdue* on_overdue;

const void* instruction_of(const ucontext_t& context) {
#ifdef __x86_64__
  return reinterpret_cast<const void*>(context.uc_mcontext.gregs[REG_RIP]);
#else
  return reinterpret_cast<const void*>(context.uc_mcontext.pc);
#endif
}

// The timer sends SIGINT too, so that no other signal is taken from the user.
void handle(int signal, siginfo_t* info, void* context) {
  if (info->si_code == SI_TIMER)
    return on_overdue(instruction_of(*static_cast<ucontext_t*>(context)));
  previous.sa_handler(signal);
  itimerspec times{};
  timer_gettime(timer, &times);
  if (times.it_interval.tv_nsec) return;
  times.it_value.tv_sec = 1, times.it_interval.tv_nsec = 1'000'000;
  timer_settime(timer, 0, &times, nullptr);
}

}  // namespace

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
  action.sa_sigaction = handle;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  return true;
}

void stop_watching_interrupts() {
  timer_delete(timer);
  sigaction(SIGINT, &previous, nullptr);
}

}  // namespace tmbci

#else
bool tmbci::watch_interrupts(Overdue*) { return false; }
void tmbci::stop_watching_interrupts() {}
#endif
