// All that the core needs of an operating system. Linux and macOS are served by posix.cpp and a
// file of their own, and Windows by windows.cpp. Paths are bytes, which on Windows are UTF-8.
#pragma once

#include <cstddef>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

namespace tmbci::system {

// Libraries

// It stays loaded. Null on failure, with the reason in `why_not`.
void* load_library(const std::string& path, std::string& why_not);
void* find_symbol(void* library, const char* name);
// In a library that is already loaded, or in those that it links. Null if the system cannot tell.
void* find_linked_symbol(const std::string& path, const char* name);
// Of the library that holds an address. Null and empty if none does.
const char* library_start(const void* address);
std::string library_path(const void* address);

// Open calls

// An address within each open call, innermost first.
struct CallStack {
  static constexpr int kMaxDepth = 64;
  const char* calls[kMaxDepth];
  int depth = 0;
};

CallStack open_calls();
// Quickly, for code that keeps frame pointers: at least the calls between two frames.
CallStack calls_between(const void* inner_frame, const void* outer_frame);

// Crashes

enum class Crash { BadMemory, Trap, Division, Abort, Interrupt };
struct Crashed {
  Crash cause;
  CallStack stack;
};

// Does work that throws nothing. If it crashes, what it had allocated is lost. On Linux's main
// thread, a second after Ctrl-C, it is ended in the code of the library that holds any
// `library_code`.
std::optional<Crashed> guarded(const void* library_code, const std::function<void()>& work);

// Keeps this thread ready for `guarded`, which otherwise makes several system calls each time.
class Handlers {
 public:
  Handlers();
  Handlers(const Handlers&) = delete;
  ~Handlers();
};

// Calls a library that borrows the signals of abortion and termination, and puts them back.
void keeping_signals(const std::function<void()>& work);

// The process

// Guards whatever the whole process shares. It is never nested. A fork waits for it, so that a
// child does not inherit it from a thread that the child lacks.
std::unique_lock<std::mutex> lock_process();
long process_id();
void prefer_huge_pages(void* memory, std::size_t bytes);
// As std::lgamma, which may write to a global that threads share.
double log_gamma(double x);

}  // namespace tmbci::system
