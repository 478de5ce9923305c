// One density for each `kind`, and no SIMULATE block.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_INTEGER(kind);
  DATA_VECTOR(y);
  DATA_IVECTOR(counts);
  PARAMETER(a);
  PARAMETER(b);
  PARAMETER_VECTOR(u);
  using namespace density;
  const Type mean = exp(a), p = invlogit(b), n = 12;
  Type nll = 0;
  for (int i = 0; i < u.size(); i++) {
    if (kind == 50) nll += 0.5 * u(i) * u(i) / (p * p) + log(p);  // a prior by hand
    if (kind == 51 && i) nll -= dnorm(u(i) - u(i - 1), Type(0), p, true);
    if (kind < 50 || kind > 51) nll -= dnorm(u(i), Type(0), p, true);
  }
  for (int i = 0; i < y.size(); i++) {
    const Type x = y(i), eta = u.size() ? a + u(i % u.size()) : a;
    switch (kind) {
      case 0: nll -= dnorm(x, a, p, true); break;
      case 1: nll -= dnorm(a, x, p, true); break;
      case 2: nll -= dnorm(log(x), a, p, true) - log(x); break;
      case 3: nll -= dt((x - a) / p, Type(5), true) - log(p); break;
      case 4: nll -= log(dgamma(x, mean, p)); break;
      case 5: nll -= dlgamma(x, mean, p, true); break;
      case 6: nll -= dexp(x, mean, true); break;
      case 7: nll -= dweibull(x, mean, p, true); break;
      case 8: nll -= dbeta(x, mean, p, true); break;
      case 9: nll -= df(x, mean, n, true); break;
      case 10: nll -= dlogis(x, a, p, true); break;
      case 11: nll -= dsn(x, mean, true); break;
      case 12: nll -= dSHASHo(x, a, p, b, mean, true); break;
      case 13: nll -= dnorm(logit(x), a, p, true); break;
      case 14: nll -= dtweedie(x, mean, mean, Type(1.5), true); break;
      case 20: nll -= dpois(x, mean, true); break;
      case 21: nll -= dbinom(x, n, p, true); break;
      case 22: nll -= dbinom_robust(x, n, b, true); break;
      case 23: nll -= dbetabinom(x, mean, p, n, true); break;
      case 24: nll -= dnbinom2(x, mean, mean / p, true); break;
      case 25: nll -= dzipois(x, mean, p, true); break;
      case 26: nll -= dzinbinom(x, mean, Type(0.4), p, true); break;
      case 27: nll -= dzinbinom2(x, mean, 3 * mean, p, true); break;
      case 28: nll -= dcompois(x, mean, p, true); break;
      case 29: nll -= dcombinom(x, n, a, p, true); break;
      case 30: nll -= dpois(Type(counts(i)), exp(eta), true); break;
      case 31: nll -= dnorm(x, i ? p * y(i - 1) : Type(0), mean, true); break;
      case 40: nll += exp(eta) - x * eta;  // a kernel
        break;
      case 41: nll -= log(p * dnorm(x, a, Type(1)) + (1 - p) * dnorm(x, -a, Type(1)));  // a mixture
        break;
      case 42: nll -= 2 * dpois(x, exp(eta), true);  // weighted
        break;
      case 43:
        nll -= dpois(x, exp(eta), true);
        nll += log(1 - exp(-exp(eta)));  // truncated
        break;
      case 44:
        if (x > 0) nll -= dgamma(x, mean, Type(1), true);
        nll -= log(x > 0 ? p : 1 - p);  // a hurdle
        break;
      case 45: nll -= dnorm(x, p * y((i + 1) % y.size()), mean, true);  // a circle
        break;
      case 50:
      case 51:
      case 52: nll -= dnorm(x, eta, Type(0.5), true); break;
    }
  }
  matrix<Type> S(3, 3);
  S << 2, p, 0, p, 1, -0.3, 0, -0.3, mean;
  vector<Type> shares(3);
  shares << p, 0, 1 - p;
  for (int i = 0; i < y.size(); i += 3) {
    if (kind == 60) nll += MVNORM(S)(y.segment(i, 3) - a);
    if (kind == 61) nll -= dmultinom(vector<Type>(y.segment(i, 3)), shares, true);
    if (kind == 62) nll -= ddirmultinom(vector<Type>(y.segment(i, 3)), vector<Type>(mean * shares), true);
  }
  if (kind == 63) {
    array<Type> field(3, y.size() / 3);
    field = y;
    nll += SEPARABLE(AR1(p), GMRF(asSparseMatrix(S)))(field);
  }
  return nll;
}
