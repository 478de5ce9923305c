// The same objective on one ordinary CppAD tape.
#include <cppad/cppad.hpp>

// CppAD's own atan2 loses its derivative when x is a constant. Here x is always positive.
CppAD::AD<double> angle(CppAD::AD<double> y, CppAD::AD<double> x) { return atan(y / x); }
#define atan2 angle

#include "formulas.hpp"

// The tape is recorded where it is used, so every branch is a plain one.
template <class Type>
Type compound(int operation, Type a, Type b) {
  const Type half(0.5), gap = a - b, root = sqrt(fabs(gap)), c = a > 0 ? 2 + tanh(a) : 2 + sin(a);
  switch (operation) {  // clang-format off
    case 0: return a > b ? gap * gap * root : gap * gap * log(-gap) * gap;
    case 1: return a <= 0 ? a * a * b : a >= half ? a - 0.25 : a * a;
    case 2: return a * (b + half) + fabs(gap - half) * (gap - half);
    case 3: case 6: return bent(a, b);
    case 4: return bent(a, b) + bent(sin(b), cos(a)) * half;
    case 5: return bent(a, half) + bent(half, b) * half;
    case 7: return bent(a, b) + bent(b, sin(a)) * bent(half, cos(b));
    case 8: return cos(a) * b + 3.5 * gap * gap * root;
    case 9: return cos(a) - 8.75 * gap * root;
    case 10: return 2 * (a > b ? sin(gap) : exp(gap) - 1);
    case 11: return log(c) * (1 + tanh(b));
    case 12: return c - c * log(c) + 1 + log(c) / 2 - std::log(2 * M_PI);
    case 13: return a > b ? a : b;
    case 14: case 15: case 16: return log(a + b);
    default: return a / (a + b);
  }  // clang-format on
}

// Writes the value, the gradient, the Hessian, and the gradient of the sum of d' H d / 2 over the
// directions d.
extern "C" void differentiate(const int* code, int length, const double* inputs, int n_inputs,
                              int n, const double* directions, int n_directions, double* out) {
  using Vector = std::vector<double>;
  std::vector<CppAD::AD<double>> x(inputs, inputs + n);
  CppAD::Independent(x);
  std::vector<CppAD::AD<double>> all = x;
  all.insert(all.end(), inputs + n, inputs + n_inputs);
  CppAD::ADFun<double> f(x, {run_formulas(all, code, length)});
  const Vector at(inputs, inputs + n);
  for (const Vector& part : {f.Forward(0, at), f.Jacobian(at), f.Hessian(at, 0)})
    out = std::copy(part.begin(), part.end(), out);
  for (const double* d = directions; d < directions + n * n_directions; d += n) {
    f.Forward(1, Vector(d, d + n));
    f.Forward(2, Vector(n));
    const Vector third = f.Reverse(3, Vector{1});
    for (int j = 0; j < n; j++) out[j] += third[3 * j + 2];
  }
}
