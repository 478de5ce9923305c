// The determinant, exponential, square root and absolute value of a square matrix, as Blocks.
#pragma once

#include "tape/block.hpp"

namespace tmbci {

std::shared_ptr<const Block> make_matrix_function(BlockKind kind, int n);

}  // namespace tmbci
