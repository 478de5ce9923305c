// AD of an AD type: a number and its derivative along one direction. With these a template takes
// derivatives of its own, which are then recorded like any other numbers.
#pragma once

#include "tmbci/partial.h"
#include "tmbci/scalar/maths.hpp"

namespace tmbci {

// The derivative of a special function in argument k. The core has three orders of each, and needs
// all three for random effects. So where a formula exists, it is used.
template <class Type>
Type special_partial(Special function, int k, const Type& a, const Type& b, const Type& c,
                     const Type& y, int orders) {
  const auto digamma = [](Type x) { return special<Type>(Special::LogGammaDerivative, x, 1); };
  const auto log_phi = [](Type x) { return -0.5 * (x * x + std::log(2 * M_PI)); };
  switch (function) {
    case Special::Pow: return k ? y * log(a) : b * pow(a, b - 1);
    case Special::Atan2: return (k ? -a : b) / (a * a + b * b);
    case Special::LogGamma: return digamma(a);
    case Special::LogGammaDerivative: return k ? Type(0) : special(function, a, b + 1);
    case Special::LogRising: return digamma(a + b) - (k ? Type(0) : digamma(a));
    case Special::LogNormalCdf: return exp(log_phi(a) - y);
    case Special::NormalQuantile: return exp(-log_phi(y));
    default:
      if ((orders & 3) + (orders >> 2 & 3) + (orders >> 4) == 3)
        fail("A fourth derivative of this special function is unsupported.");
      return special(function, a, b, c, orders + (1 << 2 * k));
  }
}

}  // namespace tmbci

namespace CppAD {

template <class Base>
class AD : public Operators<AD<Base>> {
 public:
  using value_type = Base;

  AD() = default;
  template <class Number, tmbci::If<tmbci::is_number<Number> && sizeof(Number) <= sizeof(Base)> = 0>
  AD(const Number& x) : primal(x) {}
  AD(const Base& primal, const Base& tangent) : primal(primal), tangent(tangent) {}

  double value() const { return primal.value(); }
  bool constant() const { return primal.constant() && !moves(); }

  TMBCI_NOINLINE static AD apply(tmbci::Op op, AD a, AD b) {
    AD y = Base::apply(op, a.primal, b.primal);
    if (op == tmbci::Op::Gate) return {y.primal, Base::apply(op, a.primal, b.tangent)};
    if (a.moves()) y.tangent = slope(op, 0, a.primal, b.primal, y.primal) * a.tangent;
    if (b.moves()) y.tangent += slope(op, 1, a.primal, b.primal, y.primal) * b.tangent;
    return y;
  }

  static AD special(tmbci::Special function, AD a, AD b, AD c, int orders) {
    AD y = tmbci::special(function, a.primal, b.primal, c.primal, orders);
    const AD* arguments[] = {&a, &b, &c};
    for (int k = 0; k < 3; k++)
      if (arguments[k]->moves())
        y.tangent += arguments[k]->tangent * tmbci::special_partial(function, k, a.primal, b.primal,
                                                                    c.primal, y.primal, orders);
    return y;
  }

  bool moves() const { return !tmbci::is_constant(tangent, 0); }

  Base primal, tangent;

 private:
  TMBCI_NOINLINE static Base slope(tmbci::Op op, int k, Base a, Base b, Base y) {
    return tmbci::partial(op, k, a, b, y, [](tmbci::Op f, Base x) { return tmbci::apply(f, x); });
  }
};

}  // namespace CppAD
