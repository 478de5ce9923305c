// Puts a function that a template defines on a tape.
#pragma once

#include "system/system.hpp"
#include "tape/tape.hpp"

namespace tmbci {

// Each output of a small function is a special function, which kernels can call. Any other
// function is a Smooth block.
void record_atomic(Tape& tape, const Atomic& function, const Scalar* in, int n_in, Scalar* out,
                   int n_out);

// See Host::keep.
double keep_table(const double* values, std::size_t n);

// Around work that may call atomic functions often, so that guarding each call costs little.
class AtomicHandlers {
 public:
  AtomicHandlers();

 private:
  std::optional<system::Handlers> handlers_;
};

}  // namespace tmbci
