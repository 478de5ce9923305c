// The derivatives of a captured function, as further operations on a tape.
#pragma once

#include "tape/capture.hpp"

namespace tmbci {

// Records f at its inputs, and its Jacobian in the arguments, outputs by arguments. It takes a
// sweep for each output or for each argument, whichever are fewer. NaN stays inside an unused
// branch.
void record_jacobian(Tape& tape, const Captured& f, Scalar* values, Scalar* jacobian);

}  // namespace tmbci
