// What the distributions share.
#pragma once

#include "tmbci/containers/functions.hpp"

namespace tmbci {

template <class Type>
using IfReal = If<is_ad<Type> || std::is_floating_point_v<Type>>;

// Functions that only recent TMB has, which older templates may define for themselves. This
// namespace and a last, empty pack of arguments let the template's own win.
namespace recent {}

// The same for one whose order of arguments differs between packages. The template sees it only if
// it defines nothing of that name.
namespace spare {}

// A last argument that matches worse than an int or a bool of a template's own function does.
struct Flag {
  template <class T, If<std::is_arithmetic_v<T>> = 0>
  Flag(T given) : is_set(given) {}
  operator bool() const { return is_set; }
  bool is_set;
};

// The variable of a density call, and then its law's arguments.
template <class Type>
using Operands = std::initializer_list<Type>;

// Labels a density, or its logarithm, so that the core can tell data from prior, and draw from it.
template <class Type>
Type labelled(Law law, Operands<Type> given, const Type& result, bool is_log) {
  return tmbci::mark(result, law, is_log, given.begin(), 1, given.begin() + 1, given.size() - 1);
}

// The last step of every density.
template <class Type>
Type density_at(Law law, Operands<Type> given, const Type& log_density, int give_log) {
  return tmbci::labelled<Type>(law, given, give_log ? log_density : exp(log_density), give_log);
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
  return tmbci::special(tmbci::is_constant(n) ? Special::LogRisingCount : Special::LogRising, x, n);
}

template <class Type>
Type log_choose(const Type& n, const Type& k) {
  return tmbci::log_factorial(n) - tmbci::log_factorial(k) - tmbci::log_factorial<Type>(n - k);
}

// Either order of the arguments is exact; this one does not cancel if one is far larger.
template <class Type>
Type log_beta(const Type& a, const Type& b) {
  const bool swap = tmbci::value(a) < tmbci::value(b);
  const Type &large = swap ? b : a, &small = swap ? a : b;
  return tmbci::log_gamma(small) - tmbci::log_rising(large, small);
}

// count * log_p, which is 0 for a count of 0 or less, even if the probability is 0.
template <class Type>
Type times_count(const Type& count, const Type& log_p) {
  return CondExpLe(count, 0, 0, count * log_p);
}

// x^p for x >= 0. Exp and Log are vectorised, but only Pow has derivatives at 0.
template <class Type>
Type power(const Type& x, const Type& p) {
  return tmbci::value(x) > 0 ? exp(p * log(x)) : pow(x, p);
}

// log(1 + exp(x))
template <class Type>
Type softplus(const Type& x) {
  return tmbci::apply<Type>(Op::LogSpaceAdd, 0, x);
}

}  // namespace tmbci

using namespace tmbci::recent;
