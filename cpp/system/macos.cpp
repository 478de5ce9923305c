#include <signal.h>
#include <sys/ucontext.h>

#include "system/posix.hpp"
#include "system/system.hpp"

namespace tmbci::system {

bool redirect(void* context, void (*function)(), std::uintptr_t top) {
  auto& registers = static_cast<ucontext_t*>(context)->uc_mcontext->__ss;
#ifdef __x86_64__
  registers.__rip = reinterpret_cast<std::uintptr_t>(function);
  registers.__rsp = top - 8;  // as after a call
#else
  __darwin_arm_thread_state64_set_pc_fptr(registers, function);
  __darwin_arm_thread_state64_set_sp(registers, top);
#endif
  return true;
}

// macOS has no timer that signals one thread.
bool watch_interrupts(Overdue*) { return false; }
void stop_watching_interrupts() {}

void prefer_huge_pages(void*, std::size_t) {}

}  // namespace tmbci::system
