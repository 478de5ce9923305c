#include "formulas.hpp"

#include <TMB.hpp>

TMB_BIND_ATOMIC(narrow_bent, 11, bent(x[0], x[1]))
TMB_BIND_ATOMIC(wide_bent, 11110, bent(x[0], x[1]) + bent(x[2], x[3]) * x[4])
TMB_BIND_ATOMIC(narrow_log_sum, 11, log_sum(x[0], x[1]))
TMB_BIND_ATOMIC(wide_log_sum, 1111, log_sum(x[0] + x[1], x[2] + x[3]))

// px += weight times the slopes of bent(tx[0], tx[1]).
template <class Type>
void add_bent_slopes(const Type* tx, Type weight, Type* px) {
  const Type gap = tx[0] - tx[1], slope = CondExpGt(gap, Type(0), cos(gap), exp(gap)) * tx[1];
  px[0] += weight * slope;
  px[1] += weight * (CondExpGt(gap, Type(0), sin(gap), exp(gap) - 1) - slope);
}
TMB_ATOMIC_VECTOR_FUNCTION(narrow_rule, 1, ty[0] = bent(tx[0], tx[1]),
                           add_bent_slopes(&tx[0], py[0], &px[0]))
TMB_ATOMIC_VECTOR_FUNCTION(wide_rule, 4, for (int k = 0; k < 4; k++) ty[k] = bent(tx[k], tx[k + 1]),
                           for (int k = 0; k < 4; k++) add_bent_slopes(&tx[k], py[k], &px[k]))
TMB_ATOMIC_VECTOR_FUNCTION(log_sum_rule, 1, ty[0] = log_sum(tx[0], tx[1]),
                           px[0] = px[1] = py[0] / (tx[0] + tx[1]))

// A bound function's last input is the order of its derivative.
template <class Type>
CppAD::vector<Type> listed(std::vector<Type> x) {
  return {x.data(), x.data() + x.size()};
}

// The branch that is not taken is NaN.
struct Rooted {
  template <class Type>
  Type operator()(const vector<Type>& x) {
    const Type gap = x[0] - x[1], cube = gap * gap * gap;
    return sin(x[0]) * x[1] + CondExpGt(gap, Type(0), cube * sqrt(gap), cube * sqrt(-gap));
  }
};
struct Bent {
  template <class Type>
  Type operator()(const vector<Type>& x) {
    return narrow_bent(listed<Type>({x[0], x[1], 0}))[0] +
           wide_rule(listed<Type>({x[0], x[1], x[0], x[1], x[0]}))[2];
  }
};
struct LogSum {
  template <class Type>
  Type operator()(const vector<Type>& x) {
    return log(x[0] + x[1]);
  }
};
// Its minimum is at u = log(c) (1, b), where its Hessian has the determinant c.
struct Valley {
  TMBad::ad_aug a, b;
  TMBad::ad_aug operator()(const vector<TMBad::ad_aug>& u) {
    const auto c = CondExpGt(a, 0.0, 2 + tanh(a), 2 + sin(a));
    return exp(u[0]) - c * u[0] + cosh(u[1] - b * u[0]);
  }
};

template <class Type>
Type compound(int operation, Type a, Type b) {
  vector<Type> pair(2), start(2);
  pair << a, b;
  start << 0.5, 0;
  newton::newton_config config;
  config.grad_tol = 1e-12;
  const Type half(0.5), gap = a - b;
  switch (operation) {  // clang-format off
    case 0: return CondExpGt(a, b, gap * gap * sqrt(gap), gap * gap * log(-gap) * gap);
    case 1: return CondExpLe(a, Type(0), a * a * b, CondExpGe(a, half, a - half * half, a * a));
    case 2: pair[1] += half; return max(pair) * min(pair) + fabs(gap - half) * (gap - half);
    case 3: return narrow_bent(listed<Type>({a, b, 0}))[0];
    case 4: return wide_bent(listed<Type>({a, b, sin(b), cos(a), half, 0}))[0];
    case 5: return wide_bent(listed<Type>({a, half, half, b, half, 0}))[0];
    case 6: return narrow_rule(listed<Type>({a, b}))[0];
    case 7: {
      const CppAD::vector<Type> y = wide_rule(listed<Type>({a, b, sin(a), half, cos(b)}));
      return y[0] + y[1] * y[3];
    }
    case 8: return autodiff::gradient(Rooted(), pair)[0];
    case 9: return autodiff::hessian(Rooted(), pair)(1, 0);
    case 10: return autodiff::gradient(Bent(), pair).sum();
    case 11: { Valley f{a, tanh(b)}; return newton::Newton(f, start, config).sum(); }
    case 12: { Valley f{a, tanh(b)}; return newton::Laplace(f, start, config); }
    // Of positive numbers of any size.
    case 13: return max(pair);
    case 14: return narrow_log_sum(listed<Type>({a, b, 0}))[0];
    case 15: return wide_log_sum(listed<Type>({a * half, b * half, a * half, b * half, 0}))[0];
    case 16: return log_sum_rule(listed<Type>({a, b}))[0];
    default: return autodiff::gradient(LogSum(), pair)[0] * a;
  }  // clang-format on
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_IMATRIX(code);
  DATA_VECTOR(constants);
  PARAMETER_VECTOR(theta);
  PARAMETER_VECTOR(psi);
  std::vector<Type> inputs;
  for (const vector<Type>& part : {theta, psi, constants})
    inputs.insert(inputs.end(), part.data(), part.data() + part.size());
  return run_formulas(inputs, code.data(), code.cols());
}
