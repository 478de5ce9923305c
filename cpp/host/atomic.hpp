// Puts a function that a template defines on a tape.
#pragma once

#include "tape/tape.hpp"

namespace tmbci {

// Each output of a function of few inputs is a special function, with three orders of derivatives.
// Any other function is a Block. Returns false if that would depend on random effects.
bool record_atomic(Tape& tape, const Atomic& function, const Scalar* in, int n_in, Scalar* out,
                   int n_out);

// Whether the engine may call a template's code.
bool any_atomic_recorded();

}  // namespace tmbci
