// Draws from each law that a density call may have.
#pragma once

#include <random>

#include "tmbci/laws.h"

namespace tmbci {

// The calling thread's own.
std::mt19937_64& random_engine();

double draw_normal();
// Of a law of one number. It is NaN if the arguments are out of range.
double draw_number(Law law, const double* arguments);
// Spreads `total` over n classes.
void draw_classes(Law law, double total, const double* shares, int n, double* counts);

}  // namespace tmbci
