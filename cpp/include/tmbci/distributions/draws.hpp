// Random draws under TMB's names. Each takes scalars, vectors, or a leading number of draws.
#pragma once

#include "tmbci/distributions/conway_maxwell.hpp"
#include "tmbci/samplers.h"

namespace tmbci {

// Its argument keeps a model without draws from compiling any of this.
template <class Late>
struct RunSource {
  static std::mt19937_64& engine() { return tmbci::engine(); }
  static double log_rising(double x, double n) { return tmbci::log_rising(x, n); }
};
template <class Late>
using Draw = Samplers<RunSource<std::conditional_t<true, void, Late>>>;

}  // namespace tmbci

// Defines `name` on every type of number, from an expression in the doubles that it lists.
#define TMBCI_DRAW(name, types, arguments, ...)                                     \
  template <class Type, tmbci::If<tmbci::is_number<Type>> = 0>                      \
  tmbci::Common<Type> name(types(TMBCI_DRAW_DECLARE)) {                             \
    using draw = tmbci::Draw<Type>;                                                 \
    return [] arguments -> double { return __VA_ARGS__; }(types(TMBCI_DRAW_VALUE)); \
  }                                                                                 \
  TMBCI_VECTORIZE(name, types)                                                      \
  TMBCI_REPEAT(name, types)
#define TMBCI_DRAW_DECLARE(k) Type argument##k
#define TMBCI_DRAW_VALUE(k) tmbci::value(argument##k)

TMBCI_DRAW(rnorm, TMBCI_TYPES_2, (double mean, double sd),
           sd >= 0 ? mean + sd * draw::normal() : NAN);
TMBCI_DRAW(runif, TMBCI_TYPES_2, (double low, double high),
           low <= high ? low + (high - low) * draw::uniform() : NAN);
TMBCI_DRAW(rlogis, TMBCI_TYPES_2, (double location, double scale),
           location + scale * logit(draw::uniform()));
TMBCI_DRAW(rgamma, TMBCI_TYPES_2, (double shape, double scale), draw::gamma(shape, scale));
// As in TMB, the argument is the mean, although dexp takes a rate.
TMBCI_DRAW(rexp, TMBCI_TYPES_1, (double mean), mean >= 0 ? draw::exponential() * mean : NAN);
TMBCI_DRAW(rweibull, TMBCI_TYPES_2, (double shape, double scale),
           shape > 0 && scale >= 0 ? std::pow(draw::exponential(), 1 / shape) * scale : NAN);
TMBCI_DRAW(rbeta, TMBCI_TYPES_2, (double a, double b),
           invlogit(draw::log_of_gamma(a) - draw::log_of_gamma(b)));
TMBCI_DRAW(rt, TMBCI_TYPES_1, (double df),
           draw::normal() / (df == INFINITY ? 1 : std::sqrt(draw::gamma(df / 2) * 2 / df)));
TMBCI_DRAW(rf, TMBCI_TYPES_2, (double df1, double df2),
           std::exp(draw::log_of_gamma(df1 / 2) - draw::log_of_gamma(df2 / 2)) * df2 / df1);
TMBCI_DRAW(rtweedie, TMBCI_TYPES_3, (double mu, double phi, double p), draw::tweedie(mu, phi, p));

TMBCI_DRAW(rpois, TMBCI_TYPES_1, (double mean), draw::poisson(mean));
TMBCI_DRAW(rbinom, TMBCI_TYPES_2, (double size, double prob), draw::binomial(size, prob));
TMBCI_DRAW(rnbinom, TMBCI_TYPES_2, (double size, double prob),
           draw::poisson(draw::gamma(size, (1 - prob) / prob)));
TMBCI_DRAW(rnbinom2, TMBCI_TYPES_2, (double mu, double var),
           draw::poisson(var == mu ? mu : draw::gamma(mu * mu / (var - mu), (var - mu) / mu)));
TMBCI_DRAW(rcompois, TMBCI_TYPES_2, (double mode, double nu),
           draw::compois(std::log(mode) * nu, nu));
TMBCI_DRAW(rcompois2, TMBCI_TYPES_2, (double mean, double nu),
           mean == 0 ? 0 : draw::compois(compois_calc_loglambda(std::log(mean), nu), nu));

// R's raw generators.
template <class Late = void>
double unif_rand() {
  return tmbci::Draw<Late>::uniform();
}
template <class Late = void>
double norm_rand() {
  return tmbci::Draw<Late>::normal();
}
template <class Late = void>
double exp_rand() {
  return tmbci::Draw<Late>::exponential();
}

#undef TMBCI_DRAW
#undef TMBCI_DRAW_DECLARE
#undef TMBCI_DRAW_VALUE
