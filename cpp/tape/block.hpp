// Operations on many numbers that are one step on a tape. The matrix operations among them never
// depend on random effects, so first derivatives suffice; the others are Smooth.
#pragma once

#include <memory>
#include <vector>

#include "sparse/pattern.hpp"
#include "tmbci/abi.h"

namespace tmbci {

// y = f(x), on flat column-major arrays.
class Block {
 public:
  virtual ~Block() = default;
  virtual void forward(const double* x, double* y) const = 0;
  // dy = f'(x) dx
  virtual void tangent(const double* x, const double* y, const double* dx, double* dy) const = 0;
  // x_bar = f'(x)' y_bar
  virtual void reverse(const double* x, const double* y, const double* y_bar,
                       double* x_bar) const = 0;
};

// From the shape of a SparseLogDet.
Pattern pattern_of(const int* shape);

std::shared_ptr<const Block> make_block(BlockKind kind, const std::vector<int>& shape);

}  // namespace tmbci
