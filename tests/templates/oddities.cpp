// Small objectives that are awkward in some way, chosen by name.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(kind);
  DATA_VECTOR(y);
  PARAMETER_VECTOR(a);
  PARAMETER_VECTOR(u);
  const auto fit = [&](Type mean, Type sd) { return -dnorm(y, mean, sd, true).sum(); };
  const auto squared = [](Type x) { return x * x; };
  Type nll = 0;

  if (kind == "exp") return exp(a).sum();
  if (kind == "x log x") return (a * log(a)).sum();
  if (kind == "log1p exp")
    for (int i = 0; i < a.size(); i++) nll += logspace_add(a(i), Type(0));

  if (kind == "normal") return fit(a(0), exp(a(1)));
  if (kind == "raw sd") return fit(a(0), a(1));
  if (kind == "sum") return fit(a(0) + a(1), exp(a(2)));
  if (kind == "product") return fit(a(0) * a(1), exp(a(2)));
  if (kind == "branch") return fit(a(0), a(0) > 0 ? exp(a(1)) : 2 * exp(a(1)));
  if (kind == "asDouble") return fit(a(0), exp(a(1))) + asDouble(a(0)) * a(0);
  if (kind == "reported branch") {
    Type size = a(0) > 0 ? a(0) : -a(0);
    ADREPORT(size);
    return fit(a(0), exp(a(1)));
  }
  if (kind == "zero weight") return fit(a(0), exp(a(1))) + 0 * dnorm(Type(NAN), a(0), Type(1), true);
  if (kind == "wall") return a(0) > 0 ? fit(a(0), exp(a(1))) : Type(INFINITY);
  if (kind == "root") return fit(sqrt(a(0)), exp(a(1)));
  if (kind == "slope") return a(0);
  if (kind == "saddle") return squared(squared(a(0)) - 1) + squared(a(1));
  if (kind == "banana") return 100 * squared(a(1) - squared(a(0))) + squared(1 - a(0));
  if (kind == "polynomial")  // y holds the responses, then the covariate
    for (int i = 0, n = y.size() / 2; i < n; i++) {
      Type mean = 0;
      for (int k = a.size(); k-- > 0;) mean = mean * y(n + i) + a(k);
      nll -= dnorm(y(i), mean, Type(1), true);
    }

  if (kind == "determinant") return asMatrix(a, 6, 6).determinant();

  // What is not taken is NaN in a coefficient, in a long sum of effects, or in a matrix's inverse.
  const auto unless_positive = [&](Type live, Type dead) { return CppAD::CondExpGt(a(0), Type(0), dead, live); };
  if (kind == "dead inverse") {
    matrix<Type> singular(6, 6);
    singular.fill(a(0));
    nll += unless_positive(0, singular.inverse().sum());
  }

  for (int i = 0; i < u.size(); i++) {
    if (kind == "dead inverse") nll += squared(u(i) - a(0));
    if (kind == "dead coefficient") nll += unless_positive(squared(u(i) - a(0)), exp(u(i) * sqrt(a(0))));
    if (kind == "dead sum") nll += unless_positive(squared(u(i) - a(0)), exp((u * sqrt(a(0))).sum()));
    if (kind == "groups") {
      nll -= dnorm(u(i), a(0), exp(a(1)), true);
      for (int j = i; j < y.size(); j += u.size()) nll -= dnorm(y(j), u(i), exp(a(2)), true);
    }
    if (kind == "no fixed")
      nll -= dnorm(u(i), Type(0), Type(1), true) + dnorm(y(i), u(i), Type(1), true);
    if (kind == "two wells") nll += squared(squared(u(i)) - exp(a(0)));
    if (kind == "barrier") nll += exp(a(0)) * u(i) - 3 * log(u(i));
    if (kind == "tilting") nll += a(0) * squared(u(i)) + a(0);
    if (kind == "power") nll += pow(u(i), y(0)) + squared(u(i) - a(0));
    if (kind == "dead branch")
      nll += CppAD::CondExpGt(u(i), Type(0), u(i) * log(u(i)) + sqrt(-a(0)), squared(u(i) - a(0)));
  }
  return nll;
}
