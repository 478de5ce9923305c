// Densities, distribution functions, quantiles, draws and special functions, under TMB's names.
#pragma once

#include "tmbci/distributions/compositions.hpp"
#include "tmbci/distributions/continuous.hpp"
#include "tmbci/distributions/conway_maxwell.hpp"
#include "tmbci/distributions/counts.hpp"
#include "tmbci/distributions/draws.hpp"
#include "tmbci/distributions/functions.hpp"
#include "tmbci/distributions/normal.hpp"
