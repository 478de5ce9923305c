// Nested dissection, by METIS. The library is loaded when it is first needed.
#pragma once

#include <string>

#include "sparse/pattern.hpp"

namespace tmbci {

// The paths of the libraries that METIS needs, and last its own.
void use_metis(std::vector<std::string> libraries);

// The original index of each pivot. Empty if there is no METIS, or if it fails or crashes.
std::vector<int> dissection_order(const Pattern& matrix);

}  // namespace tmbci
