// The laws that a density call may have, with the arguments that it passes after its variable.
#pragma once

#include <cstdint>

namespace tmbci {

inline constexpr int kMaxLawArguments = 4;

enum class Law : std::uint8_t {
  // Continuous, of one number.
  Normal,       // mean, sd
  SkewNormal,   // alpha
  SinhArcsinh,  // mu, sigma, nu, tau
  Student,      // df
  Logistic,     // location, scale
  Gamma,        // shape, scale
  LogGamma,     // shape, scale
  Exponential,  // rate
  Weibull,      // shape, scale
  Beta,         // a, b
  Fisher,       // df1, df2
  Tweedie,      // mu, phi, p
  // Of a vector, with a mean of zero. The result is a negative logarithm, and gives the precision.
  Gaussian,
  // Counts.
  Poisson,                       // mean
  Binomial,                      // size, p
  LogitBinomial,                 // size, logit p
  BetaBinomial,                  // size, a, b
  NegativeBinomial,              // size, log p, log(1 - p)
  ZeroInflatedPoisson,           // the probability of an extra zero, mean
  ZeroInflatedNegativeBinomial,  // the same, size, p
  ConwayMaxwellPoisson,          // log lambda, nu
  ConwayMaxwellBinomial,         // size, eta, nu
  // Counts in classes, given their total, with one argument for each class.
  Multinomial,
  DirichletMultinomial,
};

}  // namespace tmbci
