// Continuous distributions other than the normal.
#pragma once

#include "tmbci/distributions/common.hpp"

template <class Type, tmbci::IfReal<Type> = 0>
Type dgamma(Type x, Type shape, Type scale, int give_log = 0) {
  const Type log_density =
      (shape - 1.0) * log(x) - x / scale - shape * log(scale) - tmbci::log_gamma(shape);
  return tmbci::density_at<Type>(tmbci::Law::Gamma, {x, shape, scale}, log_density, give_log);
}
VECTORIZE4_ttti(dgamma);

// The law of the logarithm of a gamma variable.
template <class Type, tmbci::IfReal<Type> = 0>
Type dlgamma(Type x, Type shape, Type scale, int give_log = 0) {
  const Type shifted = x - log(scale);
  return tmbci::density_at<Type>(tmbci::Law::LogGamma, {x, shape, scale},
                                 shape * shifted - exp(shifted) - tmbci::log_gamma(shape),
                                 give_log);
}
VECTORIZE4_ttti(dlgamma);

template <class Type, tmbci::IfReal<Type> = 0>
Type pgamma(Type q, Type shape, Type scale = 1) {
  if (tmbci::is_constant(q, INFINITY)) return 1;
  return tmbci::special<Type>(tmbci::Special::GammaCdf, q / scale, shape);
}
VECTORIZE2_tt(pgamma);
VECTORIZE3_ttt(pgamma);

template <class Type, tmbci::IfReal<Type> = 0>
Type qgamma(Type p, Type shape, Type scale = 1) {
  return scale * tmbci::special(tmbci::Special::GammaQuantile, p, shape);
}
VECTORIZE2_tt(qgamma);
VECTORIZE3_ttt(qgamma);

template <class Type, tmbci::IfReal<Type> = 0>
Type dexp(Type x, Type rate, int give_log = 0) {
  return tmbci::density_at<Type>(tmbci::Law::Exponential, {x, rate},
                                 CondExpLt(x, 0, -INFINITY, log(rate) - rate * x), give_log);
}
VECTORIZE3_tti(dexp);

template <class Type, tmbci::IfReal<Type> = 0>
Type pexp(Type q, Type rate) {
  if (tmbci::is_constant(q, INFINITY)) return 1;
  return CondExpLt(q, 0, 0, -expm1(-rate * q));
}
VECTORIZE2_tt(pexp);

template <class Type, tmbci::IfReal<Type> = 0>
Type qexp(Type p, Type rate) {
  return -log1p(-p) / rate;
}
VECTORIZE2_tt(qexp);

template <class Type, tmbci::IfReal<Type> = 0>
Type dweibull(Type x, Type shape, Type scale, int give_log = 0) {
  const Type z = x / scale, hazard = tmbci::power(z, shape);
  // At 0 the logarithm is infinite, where the density itself is smooth in the parameters.
  if (!give_log && tmbci::value(x) == 0)
    return tmbci::labelled<Type>(tmbci::Law::Weibull, {x, shape, scale},
                                 shape / scale * pow(z, shape - 1.0) * exp(-hazard), false);
  const Type log_density = log(shape) - log(scale) + (shape - 1.0) * log(z) - hazard;
  return tmbci::density_at<Type>(tmbci::Law::Weibull, {x, shape, scale},
                                 CondExpLt(x, 0, -INFINITY, log_density), give_log);
}
VECTORIZE4_ttti(dweibull);

template <class Type, tmbci::IfReal<Type> = 0>
Type pweibull(Type q, Type shape, Type scale) {
  if (tmbci::is_constant(q, INFINITY)) return 1;
  return CondExpLt(q, 0, 0, -expm1(-tmbci::power<Type>(q / scale, shape)));
}
VECTORIZE3_ttt(pweibull);

template <class Type, tmbci::IfReal<Type> = 0>
Type qweibull(Type p, Type shape, Type scale) {
  return scale * tmbci::power<Type>(-log1p(-p), 1.0 / shape);
}
VECTORIZE3_ttt(qweibull);

template <class Type, tmbci::IfReal<Type> = 0>
Type dbeta(Type x, Type a, Type b, int give_log = 0) {
  const Type log_scale = tmbci::log_beta(a, b);
  if (tmbci::value(x) == 0 || tmbci::value(x) == 1) {  // 0^0 is 1
    const Type density = pow(x, a - 1.0) * pow(1.0 - x, b - 1.0) * exp(-log_scale);
    if (tmbci::is_constant(x) || !give_log)
      return tmbci::labelled<Type>(tmbci::Law::Beta, {x, a, b}, give_log ? log(density) : density,
                                   give_log);
  }
  return tmbci::density_at<Type>(tmbci::Law::Beta, {x, a, b},
                                 (a - 1.0) * log(x) + (b - 1.0) * log1p(-x) - log_scale, give_log);
}
VECTORIZE4_ttti(dbeta);

template <class Type, tmbci::IfReal<Type> = 0>
Type pbeta(Type q, Type a, Type b) {
  return tmbci::special(tmbci::Special::BetaCdf, q, a, b);
}
VECTORIZE3_ttt(pbeta);

template <class Type, tmbci::IfReal<Type> = 0>
Type qbeta(Type p, Type a, Type b) {
  return tmbci::special(tmbci::Special::BetaQuantile, p, a, b);
}
VECTORIZE3_ttt(qbeta);

template <class Type, tmbci::IfReal<Type> = 0>
Type dt(Type x, Type df, int give_log = 0) {
  const Type half = 0.5 * df;
  const Type at_zero = tmbci::log_rising<Type>(half, 0.5) - 0.5 * log(M_PI * df);
  return tmbci::density_at<Type>(tmbci::Law::Student, {x, df},
                                 at_zero - (half + 0.5) * log1p(x * x / df), give_log);
}
VECTORIZE3_tti(dt);

template <class Type, tmbci::IfReal<Type> = 0>
Type df(Type x, Type df1, Type df2, int give_log = 0) {
  const Type a = 0.5 * df1, b = 0.5 * df2, ratio = df1 / df2;
  const Type log_density =
      (a * log(ratio) - tmbci::log_beta(a, b)) + (a - 1.0) * log(x) - (a + b) * log1p(ratio * x);
  return tmbci::density_at<Type>(tmbci::Law::Fisher, {x, df1, df2}, log_density, give_log);
}
VECTORIZE4_ttti(df);

template <class Type, tmbci::IfReal<Type> = 0>
Type dlogis(Type x, Type location, Type scale, int give_log = 0) {
  const Type z = (x - location) / scale;
  return tmbci::density_at<Type>(tmbci::Law::Logistic, {x, location, scale},
                                 z - 2.0 * tmbci::softplus(z) - log(scale), give_log);
}
VECTORIZE4_ttti(dlogis);

namespace tmbci {

// The logarithm of the series in Tweedie's density, whose gamma variables have the shape a.
template <class Type>
Type tweedie_log_w(const Type& log_y, const Type& phi, const Type& p) {
  const Type above = p - 1.0, below = 2.0 - p, a = below / above;
  return tmbci::special<Type>(Special::TweedieLogW,
                              a * log_y - (a * log(phi * above) + log(phi * below)), a);
}

}  // namespace tmbci

// A Poisson sum of gamma variables, with variance phi mu^p and a point mass at 0.
template <class Type, tmbci::IfReal<Type> = 0>
Type dtweedie(Type y, Type mu, Type phi, Type p, int give_log = 0) {
  const Type above = p - 1.0, below = 2.0 - p;
  Type log_density = -tmbci::power(mu, below) / (phi * below);
  const auto positive = [&](const Type& x) -> Type {
    const Type log_x = log(x);
    return tmbci::tweedie_log_w(log_x, phi, p) - log_x -
           x * tmbci::power<Type>(mu, -above) / (phi * above);
  };
  if (!tmbci::is_constant(y))  // residuals move y to and from 0
    log_density += CondExpLe(y, 0, 0, positive(CondExpLe(y, 0, 1, y)));
  else if (!(tmbci::value(y) <= 0))
    log_density += positive(y);
  return tmbci::density_at<Type>(tmbci::Law::Tweedie, {y, mu, phi, p}, log_density, give_log);
}
VECTORIZE5_tttti(dtweedie);
