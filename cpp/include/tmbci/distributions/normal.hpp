// The normal distribution, and those that are built from it.
#pragma once

#include "tmbci/distributions/common.hpp"

template <class Type, tmbci::IfReal<Type> = 0>
Type dnorm(Type x, Type mean, Type sd, int give_log = 0) {
  const Type z = (x - mean) / sd;
  const Type log_density = (-tmbci::kLogRootTwoPi - log(sd)) - 0.5 * (z * z);
  return tmbci::density_at<Type>(tmbci::Law::Normal, {x, mean, sd}, log_density, give_log);
}
VECTORIZE4_ttti(dnorm);

// A tape cancels log against exp, so log(pnorm(q)) holds however far out q is.
template <class Type, tmbci::IfReal<Type> = 0>
Type pnorm(Type q, Type mean = 0, Type sd = 1) {
  if (tmbci::is_constant(q) && std::isinf(tmbci::value(q))) return tmbci::value(q) > 0;
  return exp(tmbci::special<Type>(tmbci::Special::LogNormalCdf, (q - mean) / sd));
}
VECTORIZE1_t(pnorm);
VECTORIZE2_tt(pnorm);
VECTORIZE3_ttt(pnorm);

template <class Type, tmbci::IfReal<Type> = 0>
Type qnorm(Type p, Type mean = 0, Type sd = 1) {
  return mean + sd * tmbci::special(tmbci::Special::NormalQuantile, p);
}
VECTORIZE1_t(qnorm);
VECTORIZE2_tt(qnorm);
VECTORIZE3_ttt(qnorm);

// logit p = z (993 + 89 z^2) / 440, with z = x / sqrt(2)
template <class Type, tmbci::IfReal<Type> = 0>
Type pnorm_approx(Type x) {
  const Type z = M_SQRT1_2 * x;
  return invlogit<Type>(z * (993. / 440 + 89. / 440 * (z * z)));
}
VECTORIZE1_t(pnorm_approx);

// The real root of that cubic: z = 2 r sinh(t) turns it into 2 r^3 sinh(3 t) = 440 logit(p) / 89.
template <class Type, tmbci::IfReal<Type> = 0>
Type qnorm_approx(Type p) {
  const double r = std::sqrt(331. / 89);
  return 2 * M_SQRT2 * r * sinh(asinh(220 / (89 * r * r * r) * logit(p)) / 3);
}
VECTORIZE1_t(qnorm_approx);

// The skew normal: 2 phi(x) Phi(alpha x).
template <class Type, tmbci::IfReal<Type> = 0>
Type dsn(Type x, Type alpha, int give_log = 0) {
  const Type skew = tmbci::special<Type>(tmbci::Special::LogNormalCdf, alpha * x);
  return tmbci::density_at<Type>(tmbci::Law::SkewNormal, {x, alpha},
                                 skew - 0.5 * (x * x) + (M_LN2 - tmbci::kLogRootTwoPi), give_log);
}
VECTORIZE3_tti(dsn);

// The sinh-arcsinh family: sinh(tau asinh((x - mu) / sigma) - nu) is standard normal.
template <class Type, tmbci::IfReal<Type> = 0>
Type dSHASHo(Type x, Type mu, Type sigma, Type nu, Type tau, int give_log = 0) {
  const Type z = (x - mu) / sigma, normal = sinh(tau * asinh(z) - nu), square = normal * normal;
  const Type scale = log(tau) - log(sigma) - tmbci::kLogRootTwoPi;
  return tmbci::density_at<Type>(tmbci::Law::SinhArcsinh, {x, mu, sigma, nu, tau},
                                 scale + 0.5 * (log1p(square) - square - log1p(z * z)), give_log);
}
VECTORIZE6_ttttti(dSHASHo);

template <class Type, tmbci::IfReal<Type> = 0>
Type pSHASHo(Type q, Type mu, Type sigma, Type nu, Type tau, int give_log = 0) {
  const Type normal = sinh(tau * asinh((q - mu) / sigma) - nu);
  const Type log_p = tmbci::special(tmbci::Special::LogNormalCdf, normal);
  return give_log ? log_p : exp(log_p);
}
VECTORIZE6_ttttti(pSHASHo);

// With log_p, the probability Phi(x) is read as a logarithm, as qSHASHo would read it.
template <class Type, tmbci::IfReal<Type> = 0>
Type norm2SHASHo(Type x, Type mu, Type sigma, Type nu, Type tau, int log_p = 0) {
  if (log_p) x = qnorm<Type>(exp(pnorm(x)));
  return mu + sigma * sinh((asinh(x) + nu) / tau);
}
VECTORIZE6_ttttti(norm2SHASHo);

template <class Type, tmbci::IfReal<Type> = 0>
Type qSHASHo(Type p, Type mu, Type sigma, Type nu, Type tau, int log_p = 0) {
  return norm2SHASHo(qnorm<Type>(log_p ? exp(p) : p), mu, sigma, nu, tau);
}
VECTORIZE6_ttttti(qSHASHo);
