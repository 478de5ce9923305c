// The special functions of the core. Each is one operation on a tape.
#pragma once

#include <cstdint>

namespace tmbci {

enum class Special : std::uint8_t { Pow, Atan2, LogGamma };

}  // namespace tmbci
