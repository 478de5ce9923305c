// The Conway-Maxwell-Poisson and Conway-Maxwell-binomial distributions. A nu above 1 gives less
// spread than the Poisson or binomial, and one below 1 gives more.
#pragma once

#include "tmbci/distributions/common.hpp"

// log sum_k lambda^k / k!^nu
template <class Type, tmbci::IfReal<Type> = 0>
Type compois_calc_logZ(Type loglambda, Type nu) {
  return tmbci::special(tmbci::Special::CompoisLogZ, loglambda, nu);
}
VECTORIZE2_tt(compois_calc_logZ);

// The log lambda that gives this mean.
template <class Type, tmbci::IfReal<Type> = 0>
Type compois_calc_loglambda(Type logmean, Type nu) {
  return tmbci::special(tmbci::Special::CompoisEta, logmean, nu);
}
VECTORIZE2_tt(compois_calc_loglambda);

namespace tmbci {

template <class Type>
Type compois(Type x, Type loglambda, Type nu, int give_log) {
  const Type log_weight = x * loglambda - nu * tmbci::log_factorial(x);
  return tmbci::density_at<Type>(tmbci::Law::ConwayMaxwellPoisson, {x, loglambda, nu},
                                 log_weight - compois_calc_logZ(loglambda, nu), give_log);
}

}  // namespace tmbci

template <class Type, tmbci::IfReal<Type> = 0>
Type dcompois(Type x, Type mode, Type nu, int give_log = 0) {
  return tmbci::compois<Type>(x, nu * log(mode), nu, give_log);
}
VECTORIZE4_ttti(dcompois);

template <class Type, tmbci::IfReal<Type> = 0>
Type dcompois2(Type x, Type mean, Type nu, int give_log = 0) {
  return tmbci::compois(x, compois_calc_loglambda<Type>(log(mean), nu), nu, give_log);
}
VECTORIZE4_ttti(dcompois2);

namespace tmbci::recent {

// Proportional to choose(size, y)^nu exp(y eta).
template <class Type, tmbci::IfReal<Type> = 0, class... None>
Type dcombinom(Type y, Type size, Type eta, Type nu, int give_log = 0, None...) {
  static_assert(!sizeof...(None), "too many arguments");
  const Type log_z = tmbci::special(tmbci::Special::CombinomLogZ, eta, nu, size);
  return tmbci::density_at<Type>(tmbci::Law::ConwayMaxwellBinomial, {y, size, eta, nu},
                                 y * eta + nu * tmbci::log_choose(size, y) - log_z, give_log);
}
VECTORIZE5_tttti(dcombinom);

template <class Type, tmbci::IfReal<Type> = 0, class... None>
Type dcombinom2(Type y, Type size, Type mean, Type nu, int give_log = 0, None...) {
  static_assert(!sizeof...(None), "too many arguments");
  const Type link = log(mean) - log(size - mean);
  const Type eta =
      tmbci::value(size) ? tmbci::special(tmbci::Special::CombinomEta, link, nu, size) : Type(0);
  return dcombinom(y, size, eta, nu, give_log);
}
VECTORIZE5_tttti(dcombinom2);

}  // namespace tmbci::recent
