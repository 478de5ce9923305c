// The special functions of the core. Each is one operation on a tape, and is NaN outside its
// domain. Arguments after a semicolon are counts, and have no derivatives.
#pragma once

#include <cstdint>

namespace tmbci {

enum class Special : std::uint16_t {
  Pow,                  // (x, p)
  Atan2,                // (y, x)
  LogGamma,             // (x)
  LogGammaDerivative,   // (x; n): the nth derivative of LogGamma
  LogRising,            // (x, n): log Gamma(x + n) - log Gamma(x)
  LogRisingCount,       // (x; n): the same, and quicker
  LogNormalCdf,         // (x)
  NormalQuantile,       // (p)
  NormalQuantileOfLog,  // (log p)
  GammaCdf,             // (x, shape)
  GammaTail,            // (x, shape): 1 - GammaCdf
  GammaQuantile,        // (p, shape)
  LogGammaCdf,          // (x, shape)
  LogGammaTail,         // (x, shape)
  GammaQuantileOfLog,   // (log p, shape; upper): inverts LogGammaCdf, or LogGammaTail
  LogBetaCdf,           // (x, a, b)
  LogBetaTail,          // (x, a, b): log(1 - BetaCdf)
  BetaCdf,              // (x, a, b)
  BetaQuantile,         // (p, a, b)
  BesselI,              // (x, nu)
  BesselJ,              // (x, nu)
  BesselK,              // (x, nu)
  BesselY,              // (x, nu)
  ScaledBesselI,        // (x, nu): exp(-x) BesselI
  ScaledBesselK,        // (x, nu): exp(x) BesselK
  Matern,               // (r, nu): r^nu K_nu(r) / (2^(nu - 1) Gamma(nu))
  TweedieLogW,          // (log z, a): log sum_{j >= 1} z^j / (j! Gamma(a j))
  CompoisLogZ,          // (eta, nu): log sum_k exp(k eta) / k!^nu
  CompoisEta,           // (log mean, nu): the eta that gives this mean
  CombinomLogZ,         // (eta, nu; n): log sum_k exp(k eta) choose(n, k)^nu
  CombinomEta,          // (logit(mean / n), nu; n): the eta that gives this mean
};

// A partial derivative is named by its `orders`, i + 8 j + 64 k: it is taken i, j and k times in
// the three arguments, and at most kMaxOrder times in all.
inline constexpr int kMaxOrder = 7;
constexpr int once_in(int argument) { return 1 << 3 * argument; }
constexpr int times_in(int argument, int orders) { return orders >> 3 * argument & 7; }
constexpr int degree_of(int orders) {
  return times_in(0, orders) + times_in(1, orders) + times_in(2, orders);
}

}  // namespace tmbci
