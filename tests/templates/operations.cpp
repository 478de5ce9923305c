// Functions that the core differentiates in its own ways. Each gives the mean of an observation,
// from several random effects. Its twin is the same function in elementary steps.
#include <TMB.hpp>
using TMBad::ad_aug;

// A softmax, by its reverse rule: many inputs and many outputs.
TMB_ATOMIC_VECTOR_FUNCTION(
    shares, tx.size(),
    double total = 0;
    for (size_t i = 0; i < tx.size(); i++) total += ty[i] = exp(tx[i]);
    for (size_t i = 0; i < tx.size(); i++) ty[i] /= total,
    Type mean = 0;
    for (size_t i = 0; i < tx.size(); i++) mean += py[i] * ty[i];
    for (size_t i = 0; i < tx.size(); i++) px[i] = ty[i] * (py[i] - mean))

// A rule with a branch in each direction.
TMB_ATOMIC_VECTOR_FUNCTION(
    hinge, 1,
    double z = tx[0] + tx[1] * tx[2] - tx[3]; ty[0] = z > 0 ? pow(z, 4) : 0,
    Type z = tx[0] + tx[1] * tx[2] - tx[3];
    Type slope = z > 0 ? 4 * pow(z, 3) * py[0] : Type(0);
    px[0] = slope; px[1] = slope * tx[2]; px[2] = slope * tx[1]; px[3] = -slope)

template <class Float>
Float bent(Float a, Float b, Float c, Float d, Float e) {
  const Float z = a + b * c - d * e;
  if (z > 0) return z + pow(z, 4);
  return z;
}
TMB_BIND_ATOMIC(bound, 11111, bent(x[0], x[1], x[2], x[3], x[4]))

// A series whose length follows its argument.
template <class Float>
Float exponential(Float z) {
  Float term = 1, sum = 0;
  for (int k = 1; k < 25 + 8 * (int)ceil(fabs(z)); k++) sum += term, term *= z / k;
  return sum;
}
TMB_BIND_ATOMIC(series, 1, exponential(x[0]))

template <class Float>
Float curvature_of_sine(Float z) {
  return sin(atomic::tiny_ad::variable<2, 1, Float>(z, 0)).getDeriv()[0];
}
TMB_BIND_ATOMIC(forward, 1, curvature_of_sine(x[0]))

TMB_ATOMIC_VECTOR_FUNCTION(log_tail, 1, ty[0] = atomic::Rmath::Rf_pnorm5(tx[0], 0, 1, 0, 1),
                           px[0] = -py[0] * exp(dnorm(tx[0], Type(0), Type(1), true) - ty[0]))

struct special {
  std::string kind;
  template <class T>
  T operator()(vector<T> x) {
    if (kind == "pgamma") return pgamma(x[0], x[1], T(1));
    if (kind == "pbeta") return pbeta(x[0] / (1 + x[0]), x[1], T(2.5));
    if (kind == "qgamma") return qgamma(x[0] / (1 + x[0]), x[1], T(1));
    if (kind == "qbeta") return qbeta(x[0] / (1 + x[0]), x[1], T(2.5));
    if (kind == "besselK") return besselK(1 + x[0], x[1]);
    if (kind == "besselI") return besselI(x[0], x[1]);
    if (kind == "compois") return compois_calc_logZ(x[0] - 1, x[1]);
    return dtweedie(T(1.5), T(1), x[0], 1 + x[1] / (1 + x[1]), true);
  }
};

// The minimum is at log(z).
struct logarithm {
  ad_aug z;
  ad_aug operator()(const vector<ad_aug>& v) { return exp(v[0]) - z * v[0]; }
};

// The minimum is at (exp(target), target), and each evaluation solves for a logarithm.
struct nested {
  ad_aug target;
  ad_aug operator()(const vector<ad_aug>& w) {
    logarithm inner{w[0]};
    vector<ad_aug> start(1), v = newton::Newton(inner, start);
    return pow(v[0] - target, 2) + pow(w[1] - v[0], 2);
  }
};

struct gamma_kernel {
  ad_aug shape, rate;
  ad_aug operator()(const vector<ad_aug>& v) { return rate * exp(v[0]) - shape * v[0]; }
};

template <class Type>
Type mean_of(const std::string& kind, bool twin, Type a, Type b, Type c, Type d, Type theta) {
  typedef CppAD::vector<Type> Inputs;
  if (kind == "rule") {
    if (twin) return (exp(a) + 2 * exp(c)) / (exp(a) + exp(b) + exp(c) + exp(d) + exp(theta));
    const Inputs p = shares(Inputs{a, b, c, d, theta});
    return p[0] + 2 * p[2];
  }
  if (kind == "branching_rule") {
    const Type z = a + b * c - theta;
    return twin ? CondExpGt(z, Type(0), pow(z, 4), Type(0)) : hinge(Inputs{a, b, c, theta})[0];
  }
  if (kind == "bound") {
    const Type z = a + b * c - d * theta;
    return twin ? CondExpGt(z, Type(0), z + pow(z, 4), z) : bound(Inputs{a, b, c, d, theta, 0})[0];
  }
  if (kind == "bound_gradient") {
    const Type z = a + b * c - d * theta;
    if (twin) return c * CondExpGt(z, Type(0), 1 + 4 * pow(z, 3), Type(1));
    return bound(Inputs{a, b, c, d, theta, 1})[1];
  }
  if (kind == "series") return twin ? exp(a * theta) : series(Inputs{a * theta, 0})[0];
  if (kind == "tiny_ad") return twin ? -sin(a + theta) : forward(Inputs{a + theta, 0})[0];
  if (kind == "rmath") return twin ? log(pnorm(-a - theta)) : log_tail(Inputs{a + theta})[0];
  if (kind == "rounding")
    return a * (twin ? CondExpLt(theta, Type(0.5), Type(1), Type(2)) : floor(theta + 1.5));
  if (kind == "newton") {
    logarithm f{1 + exp(a + theta)};
    vector<Type> start(1);
    return twin ? log1p(exp(a + theta)) : newton::Newton(f, start)[0];
  }
  if (kind == "nested_newton") {
    nested f{a * theta + b};
    vector<Type> start(2);
    start << 1, 0;
    return twin ? exp(a * theta + b) : newton::Newton(f, start)[0];
  }
  if (kind == "laplace") {
    const Type shape = exp(a), rate = exp(b * theta);
    if (twin) return shape * (1 - log(shape / rate)) + log(shape / (2 * M_PI)) / 2;
    gamma_kernel f{shape, rate};
    vector<Type> start(1);
    return newton::Laplace(f, start);
  }
  if (kind == "expm") {
    const Type up = exp(a), down = exp(b * theta);
    if (twin) return up / (up + down) * (1 - exp(-up - down));
    matrix<Type> Q(2, 2);
    Q << -up, up, down, -down;
    vector<Type> v(2);
    v << 1, 0;
    return vector<Type>(sparse_matrix_exponential::expm_series<Type>(asSparseMatrix(Q), 50)(v))[1];
  }
  if (kind == "interpol") {
    matrix<Type> table(9, 9);
    for (int k = 0; k < 81; k++) table(k) = sin(k / 9 / 2.0) + k % 9 / 4.0;
    vector<Type> range(2);
    range << -4, 4;
    return tmbutils::interpol2D<Type>(table, range, range, 3)(a, b + theta);
  }

  vector<Type> x(2);
  x << exp(a), exp(b * theta + 0.5);
  const Type p = x[0] / (1 + x[0]), dp = 1 / pow(1 + x[0], 2);
  if (kind == "compois_hessian") return autodiff::hessian(special{"compois"}, x)(0, 1);
  if (kind == "pgamma_hessian")
    return twin ? dgamma(x[0], x[1], Type(1)) * ((x[1] - 1) / x[0] - 1)
                : autodiff::hessian(special{"pgamma"}, x)(0, 0);
  if (!twin) return autodiff::gradient(special{kind}, x)[kind == "tweedie"];
  if (kind == "pgamma") return dgamma(x[0], x[1], Type(1));
  if (kind == "pbeta") return dp * dbeta(p, x[1], Type(2.5), false);
  if (kind == "qgamma") return dp / dgamma(qgamma(p, x[1], Type(1)), x[1], Type(1));
  if (kind == "qbeta") return dp / dbeta(qbeta(p, x[1], Type(2.5)), x[1], Type(2.5), false);
  if (kind == "besselK") return -(besselK(1 + x[0], x[1] - 1) + besselK(1 + x[0], x[1] + 1)) / 2;
  if (kind == "besselI") return (besselI(x[0], x[1] - 1) + besselI(x[0], x[1] + 1)) / 2;
  error("%s has no twin", kind.c_str());
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(kind);
  DATA_INTEGER(twin);
  DATA_VECTOR(y);
  PARAMETER(theta);
  PARAMETER(log_sd);
  PARAMETER_VECTOR(u);
  const int n = u.size();
  vector<Type> mean(n);
  for (int i = 0; i < n; i++)
    mean[i] = u[i] + mean_of(kind, twin, u[i], u[(i + 1) % n], u[(i + 2) % n], u[(i + 3) % n], theta) / 2;
  ADREPORT(mean);
  return -dnorm(y, mean, Type(0.3), true).sum() - dnorm(u, Type(0), exp(log_sd), true).sum() -
         dnorm(theta, Type(0.7), Type(0.2), true);
}
