// The scalar that records. It has CppAD's name, because templates use that name.
#pragma once

#include <limits>
#include <ostream>
#include <type_traits>

#include "tmbci/run/failure.hpp"

namespace CppAD {
template <class Base>
class AD;
}

namespace tmbci {

using Recorded = CppAD::AD<double>;
// The same in code that is recorded afresh at each point, where even plain numbers stay live.
struct Afresh;
using Traced = CppAD::AD<Afresh>;

template <class T>
inline constexpr bool is_plain = std::is_arithmetic_v<T> || std::is_enum_v<T>;
template <class T>
inline constexpr bool is_ad = false;
template <class Base>
inline constexpr bool is_ad<CppAD::AD<Base>> = true;
template <class T>
inline constexpr bool is_recorded = std::is_same_v<T, Recorded> || std::is_same_v<T, Traced>;
template <class T>
inline constexpr bool is_forward = is_ad<T> && !is_recorded<T>;
template <class T>
inline constexpr bool is_number = is_plain<T> || is_ad<T>;

template <bool condition>
using If = std::enable_if_t<condition, int>;

}  // namespace tmbci

namespace CppAD {

// The operators of a T that has apply(op, a, b) and compared(). Either side converts implicitly.
template <class T>
struct Operators {
  friend T operator+(T a, T b) { return T::apply(tmbci::Op::Add, a, b); }
  friend T operator-(T a, T b) { return T::apply(tmbci::Op::Sub, a, b); }
  friend T operator*(T a, T b) { return T::apply(tmbci::Op::Mul, a, b); }
  friend T operator/(T a, T b) { return T::apply(tmbci::Op::Div, a, b); }
  friend T operator-(T a) { return T::apply(tmbci::Op::Neg, a, T()); }
  friend T operator+(T a) { return a; }

  friend bool operator<(T a, T b) { return a.compared() < b.compared(); }
  friend bool operator<=(T a, T b) { return a.compared() <= b.compared(); }
  friend bool operator>(T a, T b) { return a.compared() > b.compared(); }
  friend bool operator>=(T a, T b) { return a.compared() >= b.compared(); }
  friend bool operator==(T a, T b) { return a.compared() == b.compared(); }
  friend bool operator!=(T a, T b) { return a.compared() != b.compared(); }

  T& operator+=(T b) { return self() = self() + b; }
  T& operator-=(T b) { return self() = self() - b; }
  T& operator*=(T b) { return self() = self() * b; }
  T& operator/=(T b) { return self() = self() / b; }

  friend std::ostream& operator<<(std::ostream& out, T x) { return out << x.compared(); }

 private:
  T& self() { return static_cast<T&>(*this); }
};

// A number, and the node that computes it.
template <class T>
class Taped : public Operators<T> {
 public:
  using value_type = double;

  Taped() : scalar{0, 0} {}
  template <class Number, tmbci::If<tmbci::is_plain<Number>> = 0>
  Taped(Number x) : scalar{static_cast<double>(x), 0} {}
  explicit Taped(tmbci::Scalar x) : scalar(x) {}

  double Value() const { return read(tmbci::Reading::Conversion); }
  double value() const { return Value(); }
  double compared() const { return read(tmbci::Reading::Comparison); }
  bool constant() const { return !scalar.node; }

  TMBCI_NOINLINE static T apply(tmbci::Op op, T a, T b) {
    if (!(a.scalar.node | b.scalar.node)) switch (op) {
        case tmbci::Op::Add: return a.scalar.value + b.scalar.value;
        case tmbci::Op::Sub: return a.scalar.value - b.scalar.value;
        case tmbci::Op::Mul: return a.scalar.value * b.scalar.value;
        case tmbci::Op::Div: return a.scalar.value / b.scalar.value;
        case tmbci::Op::Neg: return -a.scalar.value;
        default: break;
      }
    const tmbci::Scalar result = tmbci::host().apply(op, a.scalar, b.scalar);
    if (result.node == tmbci::kFailedNode) throw tmbci::Stop();
    return T(result);
  }

  tmbci::Scalar scalar;

 private:
  TMBCI_NOINLINE double read(tmbci::Reading reading) const {
    const bool is_kept = scalar.node && std::is_same_v<T, tmbci::Recorded>;
    return is_kept ? tmbci::host().take(scalar, reading) : scalar.value;
  }
};

template <>
class AD<double> : public Taped<AD<double>> {
 public:
  using Taped::Taped;
};

template <>
class AD<tmbci::Afresh> : public Taped<AD<tmbci::Afresh>> {
 public:
  using Taped::Taped;
};

}  // namespace CppAD

template <class Base>
struct std::numeric_limits<CppAD::AD<Base>> : std::numeric_limits<double> {
  using T = CppAD::AD<Base>;
  using Plain = std::numeric_limits<double>;
  static T min() { return Plain::min(); }
  static T max() { return Plain::max(); }
  static T lowest() { return Plain::lowest(); }
  static T epsilon() { return Plain::epsilon(); }
  static T infinity() { return Plain::infinity(); }
  static T quiet_NaN() { return Plain::quiet_NaN(); }
};
