// Densities, distribution functions, quantiles, draws and special functions, under TMB's names.
#pragma once

#include "tmbci/distributions/counts.hpp"
#include "tmbci/distributions/normal.hpp"
