// Puts a function that a template defines on a tape.
#pragma once

#include "tape/tape.hpp"

namespace tmbci {

// Each output of a small function is a special function, which kernels can call. Any other
// function is a Smooth block.
void record_atomic(Tape& tape, const Atomic& function, const Scalar* in, int n_in, Scalar* out,
                   int n_out);

// See Host::keep.
const double* keep_table(const double* values, std::size_t n);

// Whether the engine may call a template's code.
bool any_atomic_recorded();

}  // namespace tmbci
