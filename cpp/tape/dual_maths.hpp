// The elementary operations on nested dual numbers.
#pragma once

#include "support/dual.hpp"
#include "tape/range.hpp"

namespace tmbci {

inline bool is_zero(double x) { return x == 0; }
inline bool is_zero(Wide x) { return x == 0; }
template <class T>
bool is_zero(const Dual<T>& x) {
  return is_zero(x.value) && is_zero(x.slope);
}

inline double apply(Op op, double a, double b) { return evaluate(op, a, b); }
inline Wide apply(Op op, Wide a, Wide b) { return evaluate(op, a, b); }
template <class T>
Dual<T> apply(Op op, const Dual<T>& a, const Dual<T>& b);

// The derivative of y = op(a, b) in argument k.
template <class T>
__attribute__((noinline)) T slope(Op op, int k, const T& a, const T& b, const T& y) {
  return partial(op, k, a, b, y, [](Op unary, const T& x) { return apply(unary, x, x); });
}

// An argument that does not move adds nothing, even where the slope is not finite.
template <class T>
__attribute__((noinline)) Dual<T> apply(Op op, const Dual<T>& a, const Dual<T>& b) {
  if (op == Op::Gate && is_zero(a)) return 0;
  Dual<T> y(apply(op, a.value, b.value), 0.0);
  if (is_step(op)) return y;
  if (op != Op::Gate && !is_zero(a.slope))
    y.slope = slope(op, 0, a.value, b.value, y.value) * a.slope;
  if (is_binary(op) && !is_zero(b.slope))
    y.slope = y.slope + slope(op, 1, a.value, b.value, y.value) * b.slope;
  return y;
}

}  // namespace tmbci
