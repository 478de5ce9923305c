// The functions that tmbci/special.h defines. None throws, and each bounds its own work.
#pragma once

#include <array>

namespace tmbci::special {

// Element i + 4 j + 16 k is differentiated i, j and k times in the three arguments.
using Derivatives = std::array<double, 64>;

// Fills at least the derivatives of total order up to `order`, which is at most 3.
using Function = void(const double* at, int order, Derivatives& out);

Function power, angle;
Function log_gamma, log_gamma_derivative, log_rising, log_rising_count;
Function log_normal_cdf, normal_quantile;
Function gamma_cdf, gamma_tail, gamma_quantile, beta_cdf, beta_quantile;
Function bessel_i, bessel_j, bessel_k, bessel_y, matern;
Function tweedie_log_w, compois_log_z, compois_eta, combinom_log_z, combinom_eta;

}  // namespace tmbci::special
