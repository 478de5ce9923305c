#include "support/team.hpp"

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "system/system.hpp"

namespace tmbci {
namespace {

using Clock = std::chrono::steady_clock;
// Steps mostly follow each other within the first time, and waking a thread takes about as long.
constexpr std::chrono::microseconds kSpinning{200};
constexpr std::chrono::milliseconds kIdleLife{20};
constexpr int kRangeFlags = FE_OVERFLOW | FE_UNDERFLOW;

void (*prepare_helper)() = nullptr;
thread_local int limit = 1;
thread_local bool in_team = false;  // so the helpers are taken, whatever limit a task sets

struct Step {
  const std::size_t tasks;
  const std::function<void(std::size_t, int)>& work;
  std::atomic<std::size_t> taken = 0;
  std::atomic<int> flags = 0;
  std::mutex mutex{};
  std::exception_ptr failure{};
  std::size_t failed_task = -1;

  void join(int worker) {
    in_team = true;
    for (std::size_t task; (task = taken++) < tasks;) try {
        work(task, worker);
      } catch (...) {
        taken = tasks;
        const std::lock_guard lock(mutex);
        if (task < failed_task) failed_task = task, failure = std::current_exception();
      }
    in_team = false;
  }
};

// An offer that the thread has not yet accepted is withdrawn, so a busy processor delays nothing.
class Helper {
 public:
  static void offer(const std::shared_ptr<Helper>& self, Step& step, int worker) {
    const std::lock_guard lock(self->mutex_);
    self->step_ = &step, self->state_ = State::Offered;
    if (self->is_alive_) return self->wake_.notify_one();
    try {
      std::thread([self, worker] { self->serve(worker); }).detach();
      self->is_alive_ = true;
    } catch (const std::system_error&) {  // no more threads: the others do its share
    }
  }
  void recall() {
    if (State offered = State::Offered; state_.compare_exchange_strong(offered, State::Idle))
      return;
    for (int spins = 0; state_ != State::Idle;) pause_briefly(spins);
  }

 private:
  enum class State { Idle, Offered, Working };

  bool await_offer() {
    const auto is_offered = [&] { return state_ == State::Offered; };
    int spins = 0;
    for (const auto end = Clock::now() + kSpinning; Clock::now() < end; pause_briefly(spins))
      if (is_offered()) return true;
    std::unique_lock lock(mutex_);
    return is_alive_ = wake_.wait_for(lock, kIdleLife, is_offered);
  }
  void serve(int worker) {
    if (prepare_helper) prepare_helper();
    while (await_offer()) {
      if (State offered = State::Offered; !state_.compare_exchange_strong(offered, State::Working))
        continue;
      std::feclearexcept(kRangeFlags);
      step_->join(worker);
      step_->flags |= std::fetestexcept(kRangeFlags);
      state_ = State::Idle;
    }
  }

  std::atomic<State> state_ = State::Idle;
  Step* step_ = nullptr;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool is_alive_ = false;
};

// A forked process has none of the threads. They still own their helpers, which so stay unused.
std::vector<std::shared_ptr<Helper>>& helpers_of_this_thread(std::size_t count) {
  static thread_local std::vector<std::shared_ptr<Helper>> helpers;
  static thread_local long owner = 0;
  if (const long process = system::process_id(); std::exchange(owner, process) != process)
    helpers.clear();
  while (helpers.size() < count) helpers.push_back(std::make_shared<Helper>());
  return helpers;
}

}  // namespace

ThreadLimit::ThreadLimit(int threads) : previous_(std::exchange(limit, threads)) {}
ThreadLimit::~ThreadLimit() { limit = previous_; }
int allowed_threads() { return in_team ? 1 : limit; }

void prepare_helpers_with(void (*prepare)()) { prepare_helper = prepare; }

void pause_briefly(int& spins) {
  constexpr int kBeforeYielding = 1000;
  if (spins < kBeforeYielding)
    spins++;
  else
    std::this_thread::yield();
}

void share_tasks(std::size_t tasks, int threads,
                 const std::function<void(std::size_t, int)>& work) {
  const std::size_t team = std::min<std::size_t>(tasks, std::clamp(threads, 1, allowed_threads()));
  const ThreadLimit alone(1);
  if (team <= 1) {
    for (std::size_t task = 0; task < tasks; task++) work(task, 0);
    return;
  }
  Step step{tasks, work};
  const auto& helpers = helpers_of_this_thread(team - 1);
  for (std::size_t k = 1; k < team; k++) Helper::offer(helpers[k - 1], step, k);
  step.join(0);
  for (std::size_t k = 1; k < team; k++) helpers[k - 1]->recall();
  if (step.flags) std::feraiseexcept(step.flags);
  if (step.failure) std::rethrow_exception(step.failure);
}

}  // namespace tmbci
