// Where this thread's time goes. Unless a stopwatch is running, a lap costs one test.
#pragma once

#include <chrono>
#include <map>
#include <utility>

namespace tmbci {

enum class Part { Coefficients, Group, Rows, General, Factor, Wide, Quadrature };

class Stopwatch {
 public:
  Stopwatch() : outer_(std::exchange(running_, this)) {}
  Stopwatch(const Stopwatch&) = delete;
  ~Stopwatch() { running_ = outer_; }
  static bool is_running() { return running_; }

  std::map<std::pair<Part, int>, double> seconds;  // by part and, for a group, its index

 private:
  friend class Lap;
  static inline thread_local Stopwatch* running_ = nullptr;
  Stopwatch* outer_;
};

// Adds its own life to a part. Laps within it count for nothing.
class Lap {
 public:
  explicit Lap(Part part, int index = 0) : watch_(Stopwatch::running_), key_(part, index) {
    if (watch_) Stopwatch::running_ = nullptr, started_ = Clock::now();
  }
  Lap(const Lap&) = delete;
  ~Lap() {
    if (!watch_) return;
    watch_->seconds[key_] += std::chrono::duration<double>(Clock::now() - started_).count();
    Stopwatch::running_ = watch_;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Stopwatch* const watch_;
  const std::pair<Part, int> key_;
  Clock::time_point started_;
};

template <class Work>
auto timed(Part part, Work work) {
  const Lap lap(part);
  return work();
}

}  // namespace tmbci
