// What posix.cpp needs of linux.cpp or macos.cpp.
#pragma once

#include <cstdint>

namespace tmbci::system {

// A context is a signal handler's third argument. On return from the handler, the thread will call
// `function` with its stack at `top`, a multiple of 16. False on a processor that is not known.
bool redirect(void* context, void (*function)(), std::uintptr_t top);

// From a second after a SIGINT, calls `overdue` every millisecond, in a signal handler, with the
// address that was running. False if this thread cannot be watched.
using Overdue = void(const void* instruction, void* context);
bool watch_interrupts(Overdue* overdue);
void stop_watching_interrupts();

}  // namespace tmbci::system
