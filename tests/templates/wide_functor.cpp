// Derivatives of functors of many inputs, as terms in random effects.
#include <TMB.hpp>

// (log x0 + x1 x2 x3 x4, x0 x4): wide enough to be one block, and NaN where x0 < 0.
TMB_ATOMIC_VECTOR_FUNCTION(
    block, 2, ty[0] = log(tx[0]) + tx[1] * tx[2] * tx[3] * tx[4];
    ty[1] = tx[0] * tx[4], px[0] = py[0] / tx[0] + py[1] * tx[4];
    px[1] = py[0] * tx[2] * tx[3] * tx[4]; px[2] = py[0] * tx[1] * tx[3] * tx[4];
    px[3] = py[0] * tx[1] * tx[2] * tx[4]; px[4] = py[0] * tx[1] * tx[2] * tx[3] + py[1] * tx[0])

struct Functor {
  std::string kind;

  template <class T>
  T operator()(vector<T> x) {
    const T zero = 0;
    T sum = 0;
    if (kind == "dense") {
      for (int i = 0; i < x.size(); i++)
        for (int j = 0; j < i; j++) sum += exp(x[i] * x[j] / (1 + i));
      return log(sum);
    }
    if (kind == "branches") {  // the root is read in two branches, and is NaN outside them
      const T root = sqrt(x[0] * x[1]), inner = CondExpGt(x[1], zero, root * x[2], log(-x[1]));
      return CondExpGt(x[0], zero, inner, CondExpLt(x[1], zero, root * root * root, x[3] * x[0])) *
             x[4];
    }
    if (kind == "special")
      return lgamma(2 + x[0] * x[1]) * pow(2 + x[2], x[3]) + matern(2 + x[4], T(1), 2 + x[0]);
    CppAD::vector<T> in(5);
    for (int i = 0; i < 5; i++) in[i] = x[i];
    const CppAD::vector<T> out = block(in);
    return CondExpGt(x[0], zero, out[0] * out[1], x[0] * x[1] * x[2]);
  }
};

// Two outputs, so that each has a reverse sweep.
struct Pair {
  Functor f;

  template <class T>
  vector<T> operator()(vector<T> x) {
    vector<T> y(2);
    y << f(x), x[1] * x[2];
    return y;
  }
};

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(kind);
  PARAMETER(scale);
  PARAMETER_VECTOR(u);
  const Functor f{kind};
  const vector<Type> x = scale * u, gradient = autodiff::gradient(f, x);
  const matrix<Type> hessian = autodiff::hessian(f, x), jacobian = autodiff::jacobian(Pair{f}, x);
  ADREPORT(gradient);
  ADREPORT(hessian);
  ADREPORT(jacobian);
  return 50 * (u - Type(0.5)).square().sum() + gradient.sum() + hessian.sum();
}
