// Laws of one observation, chosen by name, around the mean exp(a + u).
#include <TMB.hpp>

template <class Type>
Type log_density(const std::string& kind, Type y, Type mean, Type b) {
  using CppAD::CondExpEq, CppAD::CondExpGt, CppAD::CondExpLt;
  const Type zero = 0, one = 1, p = mean / (1 + mean), share = 0.2;
  if (kind == "poisson") return dpois(y, mean, true);
  if (kind == "zero-inflated") return dzipois(y, mean, share, true);
  if (kind == "negative binomial") return dnbinom2(y, mean, mean + mean * mean / b, true);
  if (kind == "truncated") return dpois(y, mean, true) - log(1 - exp(-mean));
  if (kind == "binomial") return dbinom_robust(y, b, log(mean), true);
  if (kind == "two counts")
    return logspace_add(log(share) + dpois(y, b, true), log(1 - share) + dpois(y, mean, true));
  if (kind == "gamma") return dgamma(y, b, mean / b, true);
  if (kind == "exponential") return -y / mean - log(mean);
  if (kind == "beta") return dbeta(y, p * b, (1 - p) * b, true);
  if (kind == "cauchy") return dt(y - mean, one, true);
  if (kind == "tweedie") return dtweedie(y, mean, b, Type(1.5), true);
  if (kind == "two normals")
    return logspace_add(log(share) + dnorm(y, b, one, true),
                        log(1 - share) + dnorm(y, mean, one, true));
  if (kind == "censored") return CondExpLt(y, b, dnorm(y, mean, one, true), log(pnorm(mean - b)));
  if (kind == "inflated beta") {
    const Type inside = CondExpGt(y * (1 - y), zero, y, Type(0.5));
    const Type density = log(1 - 2 * share) + dbeta(inside, p * b, (1 - p) * b, true);
    return CondExpGt(y * (1 - y), zero, density, log(share));
  }
  if (kind == "spike")
    return CondExpEq(y, b, log(share), log(1 - share) + dnorm(y, mean, one, true));
  if (kind == "delta") {
    if (y > 0) return log(1 - share) + dgamma(y, b, mean / b, true);
    return log(share);
  }
  if (kind == "hurdle") {
    if (y == 0) return log(share);
    return log(1 - share) + dpois(y - 1, mean, true);
  }
  if (kind == "table") {
    vector<Type> chances(3);
    chances << (1 - p) / 2, (1 - p) / 2, p;
    return log(chances(CppAD::Integer(y)));
  }
  return -pow(y - mean, 2) / 2;  // it lacks its constant
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(kind);
  DATA_VECTOR(y);
  DATA_VECTOR_INDICATOR(keep, y);
  PARAMETER(a);
  PARAMETER(b);
  PARAMETER_VECTOR(u);
  Type nll = -dnorm(u, Type(0), Type(0.1), true).sum();
  for (int i = 0; i < y.size(); i++) nll -= keep(i) * log_density(kind, y(i), exp(a + u(i)), b);
  return nll;
}
