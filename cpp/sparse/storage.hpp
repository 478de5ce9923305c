// Lays out a factor in memory, and finds the place in it of each entry of the matrix.
#pragma once

#include "sparse/analysis.hpp"
#include "sparse/elimination.hpp"

namespace tmbci {

void store_columns(const Elimination& tree, Analysis& analysis);
// The tree must be in postorder.
void store_supernodes(const Elimination& tree, Analysis& analysis);

}  // namespace tmbci
