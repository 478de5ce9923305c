#include "draws/variates.hpp"

#include <numeric>
#include <vector>

#include "tape/special.hpp"
#include "tmbci/samplers.h"

namespace tmbci {
namespace {

struct Source {
  static std::mt19937_64& engine() { return random_engine(); }
  static double log_rising(double x, double n) {
    const double arguments[3] = {x, n};
    return evaluate(Derivative{Special::LogRising}, arguments);
  }
};
using Draw = Samplers<Source>;

double logistic(double x) { return 1 / (1 + std::exp(-x)); }
double beta(double a, double b) { return logistic(Draw::log_of_gamma(a) - Draw::log_of_gamma(b)); }

// A count that a template has computed, as from a share and a total, may be off by rounding.
double whole(double x) {
  return std::fabs(x - std::round(x)) < 1e-9 * (1 + x) ? std::round(x) : NAN;
}
double binomial(double size, double p) { return Draw::binomial(whole(size), p); }

// By the greatest of the log weights, each with Gumbel's noise.
double conway_maxwell_binomial(double size, double eta, double nu) {
  double best = NAN, highest = -INFINITY, log_weight = 0;
  for (double k = 0; k <= whole(size); k++) {
    if (const double height = log_weight - std::log(Draw::exponential()); height > highest)
      best = k, highest = height;
    log_weight += eta + nu * std::log((size - k) / (k + 1));
  }
  return best;
}

}  // namespace

std::mt19937_64& random_engine() {
  static thread_local std::mt19937_64 engine;
  return engine;
}

double draw_normal() { return Draw::normal(); }

double draw_number(Law law, const double* arguments) {
  const double a = arguments[0], b = arguments[1], c = arguments[2], d = arguments[3];
  switch (law) {
    case Law::Normal: return b >= 0 ? a + b * Draw::normal() : NAN;
    case Law::SkewNormal: {
      const double z = Draw::normal();
      return Draw::normal() < a * z ? z : -z;
    }
    case Law::SinhArcsinh: return a + b * std::sinh((std::asinh(Draw::normal()) + c) / d);
    case Law::Student: return Draw::normal() / std::sqrt(Draw::gamma(a / 2, 2 / a));
    case Law::Logistic: return a + b * std::log(1 / Draw::uniform() - 1);
    case Law::Gamma: return Draw::gamma(a, b);
    case Law::LogGamma: return Draw::log_of_gamma(a) + std::log(b);
    case Law::Exponential: return Draw::exponential() / a;
    case Law::Weibull: return b * std::pow(Draw::exponential(), 1 / a);
    case Law::Beta: return beta(a, b);
    case Law::Fisher:
      return std::exp(Draw::log_of_gamma(a / 2) - Draw::log_of_gamma(b / 2)) * b / a;
    case Law::Tweedie: return Draw::tweedie(a, b, c);
    case Law::Poisson: return Draw::poisson(a);
    case Law::Binomial: return binomial(a, b);
    case Law::LogitBinomial: return binomial(a, logistic(b));
    case Law::BetaBinomial: return binomial(a, beta(b, c));
    case Law::NegativeBinomial: return Draw::poisson(Draw::gamma(a, std::exp(c - b)));
    case Law::ZeroInflatedPoisson: return Draw::uniform() < a ? 0 : Draw::poisson(b);
    case Law::ZeroInflatedNegativeBinomial:
      return Draw::uniform() < a ? 0 : Draw::poisson(Draw::gamma(b, (1 - c) / c));
    case Law::ConwayMaxwellPoisson: return Draw::compois(a, b);
    case Law::ConwayMaxwellBinomial: return conway_maxwell_binomial(a, b, c);
    case Law::Gaussian:
    case Law::Multinomial:
    case Law::DirichletMultinomial: break;
  }
  return NAN;
}

void draw_classes(Law law, double total, const double* shares, int n, double* counts) {
  std::vector<double> later(n + 1);
  std::partial_sum(std::make_reverse_iterator(shares + n), std::make_reverse_iterator(shares),
                   later.rbegin() + 1);
  for (int i = 0; i < n; total -= counts[i++]) {
    const double own = shares[i], rest = later[i + 1];
    const double p =
        law == Law::Multinomial || !own || !rest ? own / (own + rest) : beta(own, rest);
    counts[i] = whole(total) == 0 ? 0 : binomial(total, p);
  }
}

}  // namespace tmbci
