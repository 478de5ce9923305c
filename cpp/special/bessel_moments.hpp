// The integral that defines Bessel's K, on plain doubles, for its usual arguments.
#pragma once

#include "special/jet.hpp"

namespace tmbci::special {

// With u = cosh t - 1, exp(x) K_nu(x) is half the integral of exp(nu t - x u) over all t. These are
// the integrals of that times (centre_u - u)^i (t - centre_t)^j, at the index i + 8 j.
struct BesselMoments {
  double centre_u, centre_t;
  std::array<double, once_in(2)> of;
};

// Up to a total degree of at most kUsualOrder. False if the arguments are out of its reach.
bool bessel_moments(double x, double nu, int order, BesselMoments& out);

}  // namespace tmbci::special
