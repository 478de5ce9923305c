// The forward-mode number: a value and its derivatives along n directions, off the tape. Nested, it
// gives higher orders. It is an AD type, so every function of Type takes it.
#pragma once

#include <algorithm>
#include <array>

#include "tmbci/partial.h"
#include "tmbci/scalar/maths.hpp"

namespace tmbci {

template <int order, int n, class Base>
struct Orders;

// What AD<Base> is made of. Unless Base names orders, that is one derivative of type Base.
template <class Base>
struct Nesting {
  static constexpr int kOrder = 1, kDirections = 1;
  using Lower = Base;
  using Innermost = Base;
};
template <int order, int n, class Base>
struct Nesting<Orders<order, n, Base>> {
  static constexpr int kOrder = order, kDirections = n;
  using Lower = std::conditional_t<order == 1, Base, CppAD::AD<Orders<order - 1, n, Base>>>;
  using Innermost = Base;
};

}  // namespace tmbci

namespace CppAD {

template <class Base>
class AD : public Operators<AD<Base>> {
  static constexpr int kOrder = tmbci::Nesting<Base>::kOrder, n = tmbci::Nesting<Base>::kDirections;
  using Lower = typename tmbci::Nesting<Base>::Lower;

 public:
  using value_type = typename tmbci::Nesting<Base>::Innermost;

  AD() = default;
  template <class Number,
            tmbci::If<tmbci::is_number<Number> && std::is_convertible_v<Number, Lower>> = 0>
  AD(const Number& constant) : value(constant) {}
  // The variable of direction i.
  AD(const value_type& x, int i) {
    if (i < 0 || i >= n) tmbci::fail("A tiny_ad number of %d variables has no variable %d.", n, i);
    if constexpr (kOrder > 1)
      value = Lower(x, i);
    else
      value = x;
    deriv[i] = 1;
  }

  // The derivatives of the highest order, as a flattened tensor.
  auto getDeriv() const {
    if constexpr (kOrder == 1) {
      return deriv;
    } else {
      constexpr std::size_t kPart = std::tuple_size_v<decltype(value.getDeriv())>;
      std::array<value_type, n * kPart> all;
      for (int i = 0; i < n; i++) std::copy_n(deriv[i].getDeriv().begin(), kPart, &all[i * kPart]);
      return all;
    }
  }

  double Value() const { return tmbci::value(value); }
  double compared() const { return Value(); }
  bool constant() const {
    return tmbci::is_constant(value) && std::all_of(deriv.begin(), deriv.end(), is_zero);
  }

  TMBCI_NOINLINE static AD apply(tmbci::Op op, const AD& a, const AD& b) {
    using tmbci::Op;
    AD y = tmbci::apply(op, a.value, b.value);
    if (tmbci::is_step(op) || (op == Op::Gate && tmbci::is_constant(a, 0))) return y;
    for (int k = op == Op::Gate; k < (is_binary(op) ? 2 : 1); k++)
      y.add_change(k ? b : a, [&] {
        return tmbci::partial(op, k, a.value, b.value, y.value,
                              [](Op unary, const Lower& x) { return tmbci::apply(unary, x); });
      });
    return y;
  }

  static AD special(tmbci::Special function, const AD& a, const AD& b, const AD& c, int orders) {
    AD y = tmbci::special(function, a.value, b.value, c.value, orders);
    for (int k = 0; k < 3; k++)
      y.add_change(k == 0   ? a
                   : k == 1 ? b
                            : c,
                   [&] {
                     return tmbci::special(function, a.value, b.value, c.value,
                                           orders + tmbci::once_in(k));
                   });
    return y;
  }

  // The chain rule for one argument x. If that does not move, its slope is never asked for.
  template <class Slope>
  void add_change(const AD& x, Slope slope) {
    if (std::all_of(x.deriv.begin(), x.deriv.end(), is_zero)) return;
    const Lower factor = slope();
    for (int i = 0; i < n; i++)
      if (!is_zero(x.deriv[i])) deriv[i] += factor * x.deriv[i];
  }

  Lower value{};
  std::array<Lower, n> deriv{};

 private:
  static bool is_zero(const Lower& x) { return tmbci::is_constant(x, 0); }
};

}  // namespace CppAD

namespace atomic::tiny_ad {

template <int order, int n, class Base = double>
using variable = CppAD::AD<tmbci::Orders<order, n, Base>>;

using namespace tmbci::elementary;
using ::asDouble;

}  // namespace atomic::tiny_ad
