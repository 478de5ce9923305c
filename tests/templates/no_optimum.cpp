// Objectives whose optimum may lie at infinity, or that have none, chosen by name.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(kind);
  DATA_VECTOR(y);
  DATA_MATRIX(X);
  PARAMETER(a);
  PARAMETER(b);
  PARAMETER_VECTOR(u);
  const Type n = 20, p = invlogit(a), size = exp(b);
  const vector<Type> eta = X * u;

  if (kind == "line") return a * a + b;
  if (kind == "logarithm") return a * a + log(exp(2 * b));
  if (kind == "slow") return a * a - log(1 + b * b) - b / (1 + b * b);
  if (kind == "ridge") return pow(a - b, 2) - a - b;
  if (kind == "exponential") return a * a - size;
  if (kind == "inner line") return a * a + b * b + u(0) * u(0) + u(1);
  Type nll = 0;
  for (int i = 0; i < y.size(); i++) {
    const Type k = y(i), s = p * size, t = (1 - p) * size;
    const Type choose = lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1);
    if (kind == "normal") nll -= dnorm(k, a, size, true);
    if (kind == "poisson") nll -= dpois(k, exp(eta(i) + a * Type(i % 3)), true);
    if (kind == "logit") nll -= dbinom_robust(k, Type(1), eta(i) + a * Type(i % 3), true);
    if (kind == "beta-binomial")
      nll -= choose + lgamma(k + s) + lgamma(n - k + t) - lgamma(n + s + t) + lgamma(s + t) -
             lgamma(s) - lgamma(t);
    if (kind == "paired")  // each difference rounds to exactly 0 in the end
      nll -= choose + (lgamma(k + s) - lgamma(s)) + (lgamma(n - k + t) - lgamma(t)) -
             (lgamma(n + size) - lgamma(size));
    if (kind == "negative binomial")
      nll -= lgamma(k + size) - lgamma(size) - lgamma(k + 1) + size * log(size / (size + exp(a))) +
             k * log(exp(a) / (size + exp(a)));
    if (kind == "student")
      nll -= lgamma((size + 1) / 2) - lgamma(size / 2) - log(size * M_PI) / 2 -
             (size + 1) / 2 * log(1 + pow(k - a, 2) / size);
  }
  return nll;
}
