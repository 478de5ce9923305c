// Random draws on doubles. Bad arguments give NaN: <random> would loop for ever on some of them.
// `Source` has engine() and log_rising(x, n). Templates and the core each have their own.
#pragma once

#include <algorithm>
#include <cmath>
#include <random>

namespace tmbci {

template <class Source>
struct Samplers {
  // From this variance on, a count is drawn from its normal limit. Its skewness is below 1e-5, and
  // the logarithms that an exact method compares start to lose their digits.
  static constexpr double kHuge = 1e10;

  static bool is_size(double x) { return x >= 0 && x < INFINITY; }

  // Strictly inside (0, 1).
  static double uniform() { return ((Source::engine()() >> 12) + 0.5) * 0x1p-52; }

  static double exponential() { return -std::log(uniform()); }

  static double normal() { return std::normal_distribution<double>()(Source::engine()); }

  static double gamma(double shape, double scale = 1) {
    if (!(is_size(shape) && scale >= 0)) return NAN;
    return shape == 0 ? 0 : scale * std::gamma_distribution<double>(shape)(Source::engine());
  }

  // The logarithm of a gamma variable, which is finite even where the variable underflows.
  static double log_of_gamma(double shape) {
    const double boosted = gamma(shape + 1);
    return shape >= 0 ? std::log(boosted) - exponential() / shape : NAN;
  }

  static double poisson(double mean) {
    if (!is_size(mean)) return NAN;
    if (mean > kHuge) return std::round(mean + std::sqrt(mean) * normal());
    return mean == 0 ? 0 : std::poisson_distribution<long long>(mean)(Source::engine());
  }

  static double binomial(double size, double p) {
    if (!(is_size(size) && size == std::floor(size) && p >= 0 && p <= 1)) return NAN;
    if (size <= kHuge) return std::binomial_distribution<long long>(size, p)(Source::engine());
    // The middle one of `size` uniforms is a beta variable, and settles half of the trials.
    const double rank = std::floor(size / 2), below = gamma(rank);
    const double middle = below / (below + gamma(size + 1 - rank));
    return middle > p ? binomial(rank - 1, p / middle)
                      : rank + binomial(size - rank, (p - middle) / (1 - middle));
  }

  // Rejection from an envelope that is flat around the mode and geometric beyond, which bounds any
  // log-concave weights such as exp(k eta) / k!^nu.
  static double compois(double eta, double nu) {
    if (eta == -INFINITY && nu >= 0) return 0;
    const double mode = std::floor(std::exp(eta / nu));
    if (!(is_size(nu) && is_size(mode)) || (nu == 0 && !(eta < 0))) return NAN;
    if (mode > kHuge * std::max(nu, 1 / nu))
      return std::round(mode + std::sqrt(mode / nu) * normal());
    const auto log_weight = [&](double k) {
      return k < 0 ? -INFINITY : (k - mode) * eta - nu * Source::log_rising(mode + 1, k - mode);
    };
    double reach = 1;
    while (log_weight(mode + reach) > -0.5) reach *= 2;
    const double high = mode + reach, low = std::max(mode - reach, -1.0);
    if (!(high < 0x1p53)) return NAN;
    const double high_rate = nu * std::log(high + 1) - eta;
    const double low_rate = low > 0 ? eta - nu * std::log(low) : INFINITY;
    const double middle = high - low - 1;
    const double above = std::exp(log_weight(high)) / -std::expm1(-high_rate);
    const double below = std::exp(log_weight(low)) / -std::expm1(-low_rate);
    for (;;) {
      const double place = uniform() * (middle + above + below);
      double k = low + 1 + std::floor(place), log_envelope = 0;
      if (place >= middle) {
        const bool is_high = place < middle + above;
        const double rate = is_high ? high_rate : low_rate,
                     steps = std::floor(exponential() / rate);
        k = is_high ? high + steps : low - steps;
        log_envelope = log_weight(is_high ? high : low) - (steps ? steps * rate : 0);
      }
      if (k >= 0 && !(log_envelope - log_weight(k) > exponential())) return k;
    }
  }

  static double tweedie(double mu, double phi, double p) {
    if (!(p > 1 && p < 2)) return NAN;
    const double count = poisson(std::pow(mu, 2 - p) / (phi * (2 - p)));
    return gamma(count * (2 - p) / (p - 1), phi * (p - 1) * std::pow(mu, p - 1));
  }
};

}  // namespace tmbci
