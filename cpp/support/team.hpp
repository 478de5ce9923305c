// Threads that share the tasks of one step. They wait between steps, and end when they are idle.
#pragma once

#include <cstddef>
#include <functional>

namespace tmbci {

// While it lives, the steps that this thread starts may use so many threads, and otherwise one.
class ThreadLimit {
 public:
  explicit ThreadLimit(int threads);
  ThreadLimit(const ThreadLimit&) = delete;
  ~ThreadLimit();

 private:
  int previous_;
};

// 1 within a task.
int allowed_threads();

// Calls work(task, worker) for each task, starting them in order. A worker's number is under
// `threads` and `allowed_threads()`, and the caller is worker 0. No result may depend on who does a
// task. The exception of the first task that fails is thrown again here, and the caller's flags of
// overflow and underflow gain those of every task.
void share_tasks(std::size_t tasks, int threads, const std::function<void(std::size_t, int)>& work);

// Each new thread of a team first calls this. It is set once, before any team is.
void prepare_helpers_with(void (*prepare)());

// For loops that wait for another task.
void pause_briefly(int& spins);

}  // namespace tmbci
