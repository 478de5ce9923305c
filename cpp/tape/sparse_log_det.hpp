#pragma once

#include "tape/block.hpp"

namespace tmbci {

// The values of a positive definite matrix of this pattern -> its log determinant.
std::shared_ptr<const Block> make_sparse_log_det(Pattern pattern);

}  // namespace tmbci
