// The derivatives of the elementary operations, for the core and for templates alike.
#pragma once

#include <cmath>

#include "tmbci/abi.h"

namespace tmbci {

// The derivative of y = op(a, b) in argument k. `f(op, a)` applies a unary operation to a T.
template <class T, class Apply>
inline __attribute__((always_inline)) T partial(Op op, int k, T a, T b, T y, Apply f) {
  const T one(1.0);
  switch (op) {  // clang-format off
    case Op::Add: case Op::Mark: case Op::Argument: return one;
    case Op::Sub: return T(k ? -1.0 : 1.0);
    case Op::Mul: return k ? a : b;
    case Op::Div: return k ? -y / b : one / b;
    case Op::Gate: return k ? a : T(0.0);  // on a tape, a is always a step
    case Op::LogSpaceAdd: return f(Op::Logistic, k ? b - a : a - b);
    case Op::Neg: return -one;
    case Op::Square: return a + a;
    case Op::Sqrt: return T(0.5) / y;
    case Op::Exp: return y;
    case Op::Log: return one / a;
    case Op::Log1p: return one / (one + a);
    case Op::Expm1: return f(Op::Exp, a);
    case Op::Logistic: return y * f(Op::Logistic, -a);
    case Op::Abs: return f(Op::Sign, a);
    case Op::Sin: return f(Op::Cos, a);
    case Op::Cos: return -f(Op::Sin, a);
    case Op::Tan: return one + y * y;
    case Op::Asin: return one / f(Op::Sqrt, one - a * a);
    case Op::Acos: return -one / f(Op::Sqrt, one - a * a);
    case Op::Atan: return one / (one + a * a);
    case Op::Sinh: return f(Op::Cosh, a);
    case Op::Cosh: return f(Op::Sinh, a);
    case Op::Tanh: return one - y * y;
    case Op::Asinh: return one / f(Op::Sqrt, a * a + one);
    case Op::Acosh: return one / f(Op::Sqrt, a * a - one);
    case Op::Atanh: return one / (one - a * a);
    case Op::Erf: return T(M_2_SQRTPI) * f(Op::Exp, -(a * a));
    case Op::Erfc: return T(-M_2_SQRTPI) * f(Op::Exp, -(a * a));
    default: return T(0.0);
  }  // clang-format on
}

}  // namespace tmbci
