// What every function of Type is built from. Each works on double and on AD types.
#pragma once

#include "tmbci/scalar/ad.hpp"

namespace tmbci {

inline constexpr double kLogRootTwoPi = 0.91893853320467274178;

static_assert(sizeof(Recorded) == sizeof(Scalar) && std::is_standard_layout_v<Recorded>);
template <class Type, If<is_recorded<Type>> = 0>
const Scalar* scalars(const Type* x) {
  return reinterpret_cast<const Scalar*>(x);
}
template <class Type, If<is_recorded<Type>> = 0>
Scalar* scalars(Type* x) {
  return reinterpret_cast<Scalar*>(x);
}

// The type in which a mix of numbers is computed: the deepest AD type among them, else double.
template <class... T>
struct Widest {
  using type = double;
};
template <class First, class... Rest>
struct Widest<First, Rest...> {
  using Other = typename Widest<Rest...>::type;
  using type = std::conditional_t<(is_ad<First> && sizeof(First) > sizeof(Other)), First, Other>;
};
template <class... T>
using Common = typename Widest<T...>::type;

template <class Type>
double value(const Type& x) {
  if constexpr (is_ad<Type>)
    return x.Value();
  else
    return static_cast<double>(x);
}

// Whether x is the same at all parameter values. In a run on doubles everything is.
template <class Type>
bool is_constant(const Type& x) {
  if constexpr (is_ad<Type>)
    return x.constant();
  else
    return true;
}

template <class Type>
bool is_constant(const Type& x, double number) {
  if constexpr (is_recorded<Type>)
    return x.constant() && x.scalar.value == number;
  else
    return is_constant(x) && value(x) == number;
}

// Whether any of n numbers depends on random effects.
template <class Type>
bool any_random([[maybe_unused]] const Type* x, [[maybe_unused]] std::ptrdiff_t n) {
  if constexpr (std::is_same_v<Type, Recorded>)
    while (n-- > 0)
      if (!x[n].constant() && host().dependence(x[n].scalar) > Dependence::Fixed) return true;
  return false;
}

// A number as another type. An AD type loses its derivatives on the way to a plain one.
template <class To, class From>
To convert(const From& x) {
  if constexpr (is_plain<To> && is_ad<From>)
    return static_cast<To>(x.Value());
  else if constexpr (is_recorded<To> && is_recorded<From>)
    return To(x.scalar);
  else
    return static_cast<To>(x);
}

// One elementary operation, such as apply(Op::Less, a, b) or apply(Op::Gate, step, x).
template <class Type>
Type apply(Op op, const Type& a, const Type& b = Type()) {
  if constexpr (is_ad<Type>)
    return Type::apply(op, a, b);
  else
    return host().apply(op, {value(a), 0}, {value(b), 0}).value;
}

// `yes` where the step is 1 and `no` where it is 0. A NaN in the unused one is harmless.
template <class Type>
Type select(const Type& step, const Type& yes, const Type& no) {
  if (is_constant(step)) return value(step) ? yes : no;
  return tmbci::apply(Op::Gate, step, yes) + tmbci::apply(Op::Gate, Type(1) - step, no);
}

// A special function of up to three arguments, as one operation. `orders` picks a derivative.
template <class Type>
TMBCI_NOINLINE Type special(Special function, Type a, Type b = Type(), Type c = Type(),
                            int orders = 0) {
  if constexpr (is_forward<Type>) {
    return Type::special(function, a, b, c, orders);
  } else {
    const Recorded x[] = {convert<Recorded>(a), convert<Recorded>(b), convert<Recorded>(c)};
    return tmbci::convert<Type>(Recorded(host().special(function, orders, scalars(x))));
  }
}

// Labels `result` as a call of a density at the n values x.
template <class Type>
Type mark(Type result, [[maybe_unused]] Law law, [[maybe_unused]] bool is_log,
          [[maybe_unused]] const Type* x, [[maybe_unused]] int n,
          [[maybe_unused]] const Type* arguments = nullptr, [[maybe_unused]] int n_arguments = 0) {
  if constexpr (std::is_same_v<Type, Recorded>) {
    const Density call{law, is_log, n, n_arguments, scalars(x), scalars(arguments)};
    return Recorded(host().mark(result.scalar, &call));
  } else {
    return result;
  }
}

}  // namespace tmbci
