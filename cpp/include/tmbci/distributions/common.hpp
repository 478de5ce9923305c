// What the distributions share.
#pragma once

#include "tmbci/containers/functions.hpp"

namespace tmbci {

template <class Type>
using IfReal = If<is_ad<Type> || std::is_floating_point_v<Type>>;

inline constexpr double kLogRootTwoPi = 0.91893853320467274178;

// The last step of every density. Its label lets observations= tell data from prior.
template <class Type>
Type density_at(const Type& x, const Type& log_density, int give_log) {
  return tmbci::mark(give_log ? log_density : exp(log_density), x);
}

template <class Type>
Type log_gamma(const Type& x) {
  return tmbci::special(Special::LogGamma, x);
}

template <class Type>
Type log_factorial(const Type& n) {
  return tmbci::log_gamma<Type>(n + 1.0);
}

// log Gamma(x + n) - log Gamma(x)
template <class Type>
Type log_rising(const Type& x, const Type& n) {
  if (tmbci::is_constant(n, 0)) return 0;
  return tmbci::special(Special::LogRising, x, n);
}

template <class Type>
Type log_choose(const Type& n, const Type& k) {
  return tmbci::log_factorial(n) - tmbci::log_factorial(k) - tmbci::log_factorial<Type>(n - k);
}

// log(1 + exp(x))
template <class Type>
Type softplus(const Type& x) {
  return tmbci::apply<Type>(Op::LogSpaceAdd, 0, x);
}

}  // namespace tmbci
