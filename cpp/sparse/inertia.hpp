#pragma once

#include "sparse/pattern.hpp"

namespace tmbci {

// Of L D L', which is the number of positive eigenvalues. A zero pivot ends the count.
int positive_pivots(const Pattern& pattern, const double* values);

}  // namespace tmbci
