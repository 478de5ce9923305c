// The functions that tmbci/special.h defines. None throws, and each bounds its own work.
#pragma once

#include <array>
#include <cmath>

#include "support/wide.hpp"
#include "tmbci/special.h"

namespace tmbci::special {

// Indexed by a partial derivative's `orders`.
template <class Real>
using DerivativesIn = std::array<Real, once_in(3)>;
using Derivatives = DerivativesIn<double>;

// Fills at least the derivatives of total order up to `order`, which is at most kMaxOrder.
using Function = void(const double* at, int order, Derivatives& out);
// The same where the derivatives may be out of the range of doubles.
using WideFunction = void(const double* at, int order, DerivativesIn<Wide>& out);

Function power, angle;
WideFunction wide_power, wide_angle, wide_log_gamma;
Function log_gamma, log_gamma_derivative, log_rising, log_rising_count;
Function log_normal_cdf, normal_quantile, normal_quantile_of_log;
Function gamma_cdf, gamma_tail, gamma_quantile, beta_cdf, beta_quantile;
Function log_gamma_cdf, log_gamma_tail, gamma_quantile_of_log, log_beta_cdf, log_beta_tail;
Function bessel_i, bessel_j, bessel_k, bessel_y, scaled_bessel_i, scaled_bessel_k, matern;
Function tweedie_log_w, compois_log_z, compois_eta, combinom_log_z, combinom_eta;

// Calls visit(orders) for each partial derivative of total order up to `order`.
template <class Visit>
constexpr void for_each_derivative(int order, Visit visit) {
  for (int k = 0; k <= order; k++)
    for (int j = 0; j + k <= order; j++)
      for (int i = 0; i + j + k <= order; i++) visit(i + j * once_in(1) + k * once_in(2));
}

// A value at which the function is flat, or else NaN throughout.
template <class Real>
void flat(double value, int order, DerivativesIn<Real>& out) {
  for_each_derivative(order, [&](int orders) { out[orders] = std::isnan(value) ? NAN : 0; });
  out[0] = value;
}

}  // namespace tmbci::special
