// What one run of a template shares: the core's services, its random engine and its way to fail.
#pragma once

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

  struct Read {
    const Item* item;
    const Read* earlier;
  };

  static inline thread_local Run* current = nullptr;
  const Mode mode;
  const std::uint64_t seed;
  std::mt19937_64* engine = nullptr;
  const Read* parameters = nullptr;  // the latest that a macro has declared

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

TMBCI_NOINLINE inline void send(Message kind, const char* format, std::va_list arguments) {
  char text[8192];
  std::vsnprintf(text, sizeof text, format, arguments);
  host().message(kind, text);
}

// Unwinds a run whose reason for stopping the core already has.
struct Stop {};

}  // namespace tmbci

// Defines a function with the arguments of printf, which sends a message and then does `next`.
#define TMBCI_PRINTF(name, kind, next)                    \
  inline void name(const char* format, ...) {             \
    std::va_list arguments;                               \
    va_start(arguments, format);                          \
    tmbci::send(tmbci::Message::kind, format, arguments); \
    va_end(arguments);                                    \
    next;                                                 \
  }

namespace tmbci {

// Stops the run with a TemplateError.
TMBCI_FAILS __attribute__((format(printf, 1, 2))) TMBCI_PRINTF(fail, Error, throw Stop());
// The same where no exception may be thrown: the run goes on, and fails when it ends.
__attribute__((format(printf, 1, 2))) TMBCI_PRINTF(fail_later, Error, return);

}  // namespace tmbci
