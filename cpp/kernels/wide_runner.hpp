// Runs programs on Wide numbers, a term at a time.
#pragma once

#include "kernels/job.hpp"

namespace tmbci {

class WideRunner {
 public:
  void run(std::vector<Job<Wide>>& jobs);

 private:
  std::vector<Wide> registers_;
};

}  // namespace tmbci
