// The special functions of the core. Each is one operation on a tape, and is NaN outside its
// domain. Arguments after a semicolon are counts, and have no derivatives.
#pragma once

#include <cstdint>

namespace tmbci {

enum class Special : std::uint16_t {
  Pow,                 // (x, p)
  Atan2,               // (y, x)
  LogGamma,            // (x)
  LogGammaDerivative,  // (x; n): the nth derivative of LogGamma
  LogRising,           // (x, n): log Gamma(x + n) - log Gamma(x)
  LogRisingCount,      // (x; n): the same, and quicker
  LogNormalCdf,        // (x)
  NormalQuantile,      // (p)
  GammaCdf,            // (x, shape)
  GammaTail,           // (x, shape): 1 - GammaCdf
  GammaQuantile,       // (p, shape)
  BetaCdf,             // (x, a, b)
  BetaQuantile,        // (p, a, b)
  BesselI,             // (x, nu)
  BesselJ,             // (x, nu)
  BesselK,             // (x, nu)
  BesselY,             // (x, nu)
  Matern,              // (r, nu): r^nu K_nu(r) / (2^(nu - 1) Gamma(nu))
  TweedieLogW,         // (log z, a): log sum_{j >= 1} z^j / (j! Gamma(a j))
  CompoisLogZ,         // (eta, nu): log sum_k exp(k eta) / k!^nu
  CompoisEta,          // (log mean, nu): the eta that gives this mean
  CombinomLogZ,        // (eta, nu; n): log sum_k exp(k eta) choose(n, k)^nu
  CombinomEta,         // (logit(mean / n), nu; n): the eta that gives this mean
};

}  // namespace tmbci
