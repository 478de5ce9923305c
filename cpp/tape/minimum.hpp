// The minimiser of a captured function, as one step on a tape.
#pragma once

#include "tape/capture.hpp"

namespace tmbci {

// Records the arguments u that minimise f(u, p), as a function of its other inputs p. The search
// starts from the values of the arguments. Returns null, or why it failed at this p.
const char* record_minimum(Tape& tape, Captured f, const Search& search, Scalar* solution);

}  // namespace tmbci
