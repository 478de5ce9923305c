// Runs programs across the terms of their groups, in blocks and on several threads.
#pragma once

#include "kernels/program.hpp"
#include "support/indices.hpp"

namespace tmbci {

// Term i reads a source at indices[i], and adds its output to a sink there.
template <class T>
struct Port {
  T* values;
  const Indices* indices;
};

struct Job {
  const Program* program = nullptr;  // none skips the job
  int terms = 0;
  std::vector<Port<const double>> sources;
  std::vector<Port<double>> sinks;
  std::vector<double> prelude;
};

// Terms are cut into fixed chunks, whose outputs reach the sinks in order. So the sums are the
// same to the last bit for any number of threads.
class Runner {
 public:
  explicit Runner(int threads) : workspaces_(threads) {}

  void run(std::vector<Job>& jobs);

  struct Workspace {
    std::vector<double> memory;
    std::vector<double*> registers;
  };
  struct Chunk {
    const Job* job;
    int first, size;
  };

 private:
  std::vector<Workspace> workspaces_;
  std::vector<Chunk> chunks_;
};

}  // namespace tmbci
