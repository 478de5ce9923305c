// Stands for R's header. What tmbci has of it, every template already sees.
#pragma once

#include "tmbci/prelude.hpp"
