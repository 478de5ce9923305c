#pragma once

#include "tape/smooth.hpp"

namespace tmbci {

// (x, y, y_bar) -> f'(x)' y_bar. It takes y = f(x) only to save computing that again.
std::shared_ptr<const Smooth> adjoint_of(std::shared_ptr<const Smooth> f);

}  // namespace tmbci
