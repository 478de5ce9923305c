// The same objective on one ordinary CppAD tape.
#include <cppad/cppad.hpp>

// CppAD's own atan2 loses its derivative when x is a constant. Here x is always positive.
CppAD::AD<double> angle(CppAD::AD<double> y, CppAD::AD<double> x) { return atan(y / x); }
#define atan2 angle

#include "formulas.hpp"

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
