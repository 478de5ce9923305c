// Lays out a factor in memory, and finds the place in it of each entry of the matrix.
#pragma once

#include "sparse/amalgamation.hpp"
#include "sparse/analysis.hpp"
#include "sparse/elimination.hpp"

namespace tmbci {

void store_columns(const Elimination& tree, Analysis& analysis);
void store_supernodes(Amalgamation amalgamation, Analysis& analysis);

}  // namespace tmbci
