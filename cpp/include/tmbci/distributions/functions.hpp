// The special functions that a template may call by name.
#pragma once

#include "tmbci/distributions/common.hpp"

template <class Type, tmbci::If<tmbci::is_number<Type>> = 0>
tmbci::Common<Type> lfactorial(Type n) {
  return tmbci::log_factorial<tmbci::Common<Type>>(n);
}
VECTORIZE1_t(lfactorial);

namespace tmbci::recent {

template <class Type, tmbci::If<tmbci::is_number<Type>> = 0, class... None>
tmbci::Common<Type> lbeta(Type a, Type b, None...) {
  static_assert(!sizeof...(None), "too many arguments");
  return tmbci::log_beta<tmbci::Common<Type>>(a, b);
}
VECTORIZE2_tt(lbeta);

}  // namespace tmbci::recent

#define TMBCI_BESSEL(name, function)                        \
  template <class Type, tmbci::IfReal<Type> = 0>            \
  Type name(Type x, Type nu) {                              \
    return tmbci::special(tmbci::Special::function, x, nu); \
  }                                                         \
  VECTORIZE2_tt(name)
TMBCI_BESSEL(besselI, BesselI);
TMBCI_BESSEL(besselJ, BesselJ);
TMBCI_BESSEL(besselK, BesselK);
TMBCI_BESSEL(besselY, BesselY);
#undef TMBCI_BESSEL

// The correlation at distance u. The usual smoothnesses have closed forms, which are vectorised.
template <class Type, tmbci::IfReal<Type> = 0>
Type matern(Type u, Type phi, Type kappa) {
  const Type r = u / phi;
  if (tmbci::is_constant(kappa, 0.5)) return exp(-r);
  if (tmbci::is_constant(kappa, 1.5)) return (1.0 + r) * exp(-r);
  if (tmbci::is_constant(kappa, 2.5)) return (1.0 + r + r * r / 3.0) * exp(-r);
  return tmbci::special(tmbci::Special::Matern, r, kappa);
}
VECTORIZE3_ttt(matern);

namespace atomic {

// From (x, n) to the nth derivative of lgamma at x.
template <class Vector>
Vector D_lgamma(const Vector& arguments) {
  tmbci::check_sizes("D_lgamma", arguments.size(), 2);
  Vector result(1);
  result[0] = tmbci::special(tmbci::Special::LogGammaDerivative, arguments[0], arguments[1]);
  return result;
}

}  // namespace atomic
