// What one run of a template shares: the core's services, its memory and its random engine.
#pragma once

#include <atomic>
#include <cstdlib>
#include <random>
#include <utility>

#include "tmbci/abi.h"

// Small code at each use keeps a template quick to compile.
#define TMBCI_NOINLINE __attribute__((noinline))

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

}  // namespace tmbci
