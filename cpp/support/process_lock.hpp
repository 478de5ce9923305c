#pragma once

#include <pthread.h>

#include <mutex>

namespace tmbci {

// Guards whatever the whole process shares. It is never nested. A fork waits for it, so that a
// child does not inherit it from a thread that the child lacks.
inline std::unique_lock<std::mutex> lock_process() {
  static std::mutex mutex;
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { mutex.lock(); }, [] { mutex.unlock(); }, [] { mutex.unlock(); });
  return std::unique_lock(mutex);
}

}  // namespace tmbci
