// Runs programs across the terms of their groups, in blocks and on several threads.
#pragma once

#include <utility>

#include "kernels/job.hpp"

namespace tmbci {

// Terms are cut into fixed chunks, whose outputs reach the sinks in order. So the sums are the
// same to the last bit for any number of threads.
class Runner {
 public:
  void run(std::vector<Job<double>>& jobs);
  // What the runs have met since this was last asked.
  Strain take_strain() { return std::exchange(strain_, {}); }

  struct Workspace {
    std::vector<double> memory;
    std::vector<double*> registers;
    Strain strain;
  };
  struct Chunk {
    const Job<double>* job;
    int first, size;
    bool suspect;  // its prelude left the range
  };

 private:
  std::vector<Workspace> workspaces_;
  std::vector<Chunk> chunks_;
  Strain strain_;
};

}  // namespace tmbci
