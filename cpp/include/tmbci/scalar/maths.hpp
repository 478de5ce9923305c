// The functions of <cmath> on AD types, and CppAD's own.
#pragma once

// These two put the standard overloads, such as abs(double), in the global namespace.
#include <math.h>
#include <stdlib.h>

#include "tmbci/scalar/primitives.hpp"

namespace CppAD {

#define TMBCI_UNARY(name, op)                             \
  using std::name;                                        \
  template <class Base>                                   \
  AD<Base> name(const AD<Base>& x) {                      \
    return AD<Base>::apply(tmbci::Op::op, x, AD<Base>()); \
  }
// clang-format off
TMBCI_UNARY(sqrt, Sqrt) TMBCI_UNARY(abs, Abs) TMBCI_UNARY(fabs, Abs)
TMBCI_UNARY(exp, Exp) TMBCI_UNARY(log, Log) TMBCI_UNARY(expm1, Expm1) TMBCI_UNARY(log1p, Log1p)
TMBCI_UNARY(sin, Sin) TMBCI_UNARY(cos, Cos) TMBCI_UNARY(tan, Tan)
TMBCI_UNARY(asin, Asin) TMBCI_UNARY(acos, Acos) TMBCI_UNARY(atan, Atan)
TMBCI_UNARY(sinh, Sinh) TMBCI_UNARY(cosh, Cosh) TMBCI_UNARY(tanh, Tanh)
TMBCI_UNARY(asinh, Asinh) TMBCI_UNARY(acosh, Acosh) TMBCI_UNARY(atanh, Atanh)
TMBCI_UNARY(erf, Erf) TMBCI_UNARY(erfc, Erfc)
#undef TMBCI_UNARY

// Recorded, these stay live and have no slope. Other AD types are computed afresh at each point, and
// give a plain number. The empty pack lets a template's own function of the same name win.
#define TMBCI_ROUNDING(name, op)                                           \
  using std::name;                                                         \
  template <class Type, tmbci::If<tmbci::is_ad<Type>> = 0, class... None> \
  auto name(Type x, None...) {                                             \
    if constexpr (std::is_same_v<Type, tmbci::Recorded>)                   \
      return tmbci::apply(tmbci::Op::op, x);                               \
    else                                                                   \
      return std::name(x.Value());                                         \
  }
TMBCI_ROUNDING(floor, Floor) TMBCI_ROUNDING(ceil, Ceil)
TMBCI_ROUNDING(round, Round) TMBCI_ROUNDING(trunc, Trunc)
#undef TMBCI_ROUNDING

using std::atan2, std::isfinite, std::isinf, std::isnan, std::lgamma, std::log10, std::pow;
// clang-format on

template <class Base>
AD<Base> log10(const AD<Base>& x) {
  return log(x) / M_LN10;
}

template <class Base>
AD<Base> lgamma(const AD<Base>& x) {
  return tmbci::special(tmbci::Special::LogGamma, x);
}

template <class Base>
AD<Base> sign(const AD<Base>& x) {
  return tmbci::apply(tmbci::Op::Sign, x);
}
inline double sign(double x) { return (x > 0) - (x < 0); }

template <class Base>
TMBCI_NOINLINE AD<Base> pow(const AD<Base>& x, const AD<Base>& y) {
  const double p = y.constant() ? y.Value() : NAN;
  if (x.constant() && y.constant()) return std::pow(x.Value(), p);
  if (tmbci::is_constant(y, 0.5)) return sqrt(x);
  if (!(std::fabs(p) <= 8) || p != int(p)) return tmbci::special(tmbci::Special::Pow, x, y);
  AD<Base> result = 1, square = x;
  for (int n = std::abs(int(p)); n; n /= 2) {
    if (n % 2) result *= square;
    if (n > 1) square *= square;
  }
  return p < 0 ? 1 / result : result;
}
template <class Base, class Number, tmbci::If<tmbci::is_plain<Number>> = 0>
AD<Base> pow(const AD<Base>& x, const Number& y) {
  return CppAD::pow(x, AD<Base>(y));
}
template <class Base, class Number, tmbci::If<tmbci::is_plain<Number>> = 0>
AD<Base> pow(const Number& x, const AD<Base>& y) {
  return CppAD::pow(AD<Base>(x), y);
}

template <class Y, class X, class Type = tmbci::Common<Y, X>,
          tmbci::If<tmbci::is_ad<Type> && tmbci::is_number<Y> && tmbci::is_number<X>> = 0>
Type atan2(const Y& y, const X& x) {
  return tmbci::special<Type>(tmbci::Special::Atan2, y, x);
}

template <class Base>
bool isnan(const AD<Base>& x) {
  return std::isnan(x.compared());
}
template <class Base>
bool isinf(const AD<Base>& x) {
  return std::isinf(x.compared());
}
template <class Base>
bool isfinite(const AD<Base>& x) {
  return std::isfinite(x.compared());
}

// Choices that stay live on the tape: `yes` if the comparison of a with b holds, else `no`.
#define TMBCI_CONDITIONAL(name, comparison, op, left, right)                               \
  template <class Given = double, class A, class B, class Yes, class No>                   \
  auto name(const A& a, const B& b, const Yes& yes, const No& no) {                        \
    using Type = tmbci::Common<Given, A, B, Yes, No>;                                      \
    if constexpr (tmbci::is_ad<Type>)                                                      \
      return tmbci::select<Type>(tmbci::apply<Type>(tmbci::Op::op, left, right), yes, no); \
    else                                                                                   \
      return Type(a) comparison Type(b) ? Type(yes) : Type(no);                            \
  }
TMBCI_CONDITIONAL(CondExpLt, <, Less, a, b)
TMBCI_CONDITIONAL(CondExpLe, <=, LessEqual, a, b)
TMBCI_CONDITIONAL(CondExpEq, ==, Equal, a, b)
TMBCI_CONDITIONAL(CondExpGe, >=, LessEqual, b, a)
TMBCI_CONDITIONAL(CondExpGt, >, Less, b, a)
#undef TMBCI_CONDITIONAL

template <class Type, tmbci::If<tmbci::is_number<Type>> = 0>
int Integer(const Type& x) {
  const double number = tmbci::value(x);
  // R's integer NA, which is also what x86 gives for a value that no int holds.
  return std::fabs(number) < 2147483648.0 ? int(number) : std::numeric_limits<int>::min();
}

template <class Type>
bool Variable(const Type& x) {
  return !tmbci::is_constant(x);
}
template <class Type>
bool Parameter(const Type& x) {
  return tmbci::is_constant(x);
}
template <class Type>
double Value(const Type& x) {
  return tmbci::value(x);
}
template <class Type>
Type Var2Par(const Type& x) {
  return tmbci::value(x);
}

template <class Type>
using numeric_limits = std::numeric_limits<Type>;

}  // namespace CppAD

using CppAD::AD, CppAD::Integer, CppAD::Variable;
using CppAD::CondExpEq, CppAD::CondExpGe, CppAD::CondExpGt, CppAD::CondExpLe, CppAD::CondExpLt;

template <class Type>
struct isDouble {
  enum { value = std::is_same_v<Type, double> };
};

template <class Type, tmbci::If<tmbci::is_plain<Type>> = 0>
double asDouble(const Type& x) {
  return tmbci::value(x);
}
template <class Base>
double asDouble(const AD<Base>& x) {
  return x.Value();
}

// For the namespaces in which TMB has these too.
namespace tmbci::elementary {
// clang-format off
using CppAD::abs, CppAD::fabs, CppAD::sqrt, CppAD::pow, CppAD::exp, CppAD::expm1, CppAD::log, CppAD::log1p;
using CppAD::sin, CppAD::cos, CppAD::tan, CppAD::asin, CppAD::acos, CppAD::atan, CppAD::atan2;
using CppAD::sinh, CppAD::cosh, CppAD::tanh, CppAD::asinh, CppAD::acosh, CppAD::atanh;
using CppAD::floor, CppAD::ceil, CppAD::round, CppAD::trunc, CppAD::sign;
using CppAD::erf, CppAD::erfc, CppAD::lgamma, CppAD::isfinite;
// clang-format on
}  // namespace tmbci::elementary
