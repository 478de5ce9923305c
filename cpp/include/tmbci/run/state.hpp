// What one run of a template shares: the core's services, its random engine and its way to fail.
#pragma once

#include <dlfcn.h>
#include <unwind.h>

#include <atomic>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <string>
#include <utility>

#include "tmbci/abi.h"

// Small code at each use keeps a template quick to compile.
#define TMBCI_NOINLINE __attribute__((noinline))
// A failure's call must keep its own address, by which its line is found.
#ifdef __clang__
#define TMBCI_FAILS [[noreturn]] __attribute__((noinline, cold, nomerge))
#else
#define TMBCI_FAILS [[noreturn]] __attribute__((noinline, cold))
#endif

namespace tmbci {

inline std::atomic<const Host*> the_host;
inline const Host& host() { return *the_host.load(std::memory_order_relaxed); }

class Run {
 public:
  Run(Mode mode, std::uint64_t seed) : mode(mode), seed(seed), outer_(current) { current = this; }
  Run(const Run&) = delete;
  ~Run() {
    current = outer_;
    release(nullptr);
  }

  // Frees what is allocated during its own life.
  struct Scratch {
    ~Scratch() { current->release(mark); }
    void* mark = current->blocks_;
  };

  // Zeroed memory that lasts as long as the run.
  template <class T>
  T* allocate(std::size_t n) {
    return static_cast<T*>(allocate_bytes(n * sizeof(T)));
  }

  static inline thread_local Run* current = nullptr;
  const Mode mode;
  const std::uint64_t seed;
  std::mt19937_64* engine = nullptr;
  char failure[2048] = "";  // the first one

 private:
  void release(void* kept) {
    while (blocks_ != kept) std::free(std::exchange(blocks_, *static_cast<void**>(blocks_)));
  }
  TMBCI_NOINLINE void* allocate_bytes(std::size_t bytes) {
    void** block = static_cast<void**>(std::calloc(bytes + 2 * sizeof(void*), 1));
    if (!block) throw std::bad_alloc();
    *block = std::exchange(blocks_, block);
    return block + 2;
  }
  Run* outer_;
  void* blocks_ = nullptr;  // a linked list
};

inline Run& run() { return *Run::current; }

// The run's random engine, seeded from the run's seed.
template <class Engine = std::mt19937_64>
Engine& engine() {
  Run& r = run();
  if (!r.engine) r.engine = new (r.allocate<Engine>(1)) Engine(r.seed);
  return *r.engine;
}

// Unwinds a run whose reason for stopping is already recorded, in the Run or in the core.
struct Stop {};

// Appends the offset of a frame's call, if the frame is in this library.
inline _Unwind_Reason_Code append_call(_Unwind_Context* frame, void* text) {
  char* call = reinterpret_cast<char*>(_Unwind_GetIP(frame)) - 1;
  Dl_info own, other;
  if (!dladdr(&the_host, &own) || !dladdr(call, &other) || own.dli_fbase != other.dli_fbase)
    return _URC_NO_REASON;
  char* failure = static_cast<char*>(text);
  const std::size_t used = std::char_traits<char>::length(failure);
  if (used + 20 > sizeof(Run::failure)) return _URC_END_OF_STACK;
  std::snprintf(failure + used, 20, " %tx", call - static_cast<char*>(own.dli_fbase));
  return _URC_NO_REASON;
}

// Records why the run fails. A last line lists the open calls, which Python turns into file:line.
TMBCI_NOINLINE inline void record_failure(const char* format, std::va_list arguments) {
  if (!Run::current || run().failure[0]) return;
  char text[1500];
  std::vsnprintf(text, sizeof text, format, arguments);
  std::snprintf(run().failure, sizeof run().failure, "%s\ncalls:", text);
  _Unwind_Backtrace(append_call, run().failure);
}

// Stops the run with a TemplateError. The arguments are those of printf.
TMBCI_FAILS __attribute__((format(printf, 1, 2))) inline void fail(const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  record_failure(format, arguments);
  va_end(arguments);
  throw Stop();
}

// The same where no exception may be thrown: the run goes on, and fails when it ends.
__attribute__((format(printf, 1, 2))) inline void fail_later(const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  record_failure(format, arguments);
  va_end(arguments);
}

}  // namespace tmbci
