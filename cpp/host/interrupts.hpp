// Python handles Ctrl-C only once the core returns. This notices when the core does not.
#pragma once

namespace tmbci {

using Overdue = void(const void* instruction);

// From a second after a SIGINT, calls `overdue` every millisecond, in a signal handler, with the
// address that was running. Returns false, and does nothing, except on Linux's main thread.
bool watch_interrupts(Overdue* overdue);
void stop_watching_interrupts();

}  // namespace tmbci
