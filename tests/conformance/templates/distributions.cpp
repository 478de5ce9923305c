// Calls the function that `name` picks on each row of `at`. The chosen columns are moved by a fixed
// and a random effect, so that the Laplace gradient needs every third derivative in them.
#include <TMB.hpp>

#define CALL(function, ...) \
  if (name == #function) return function(__VA_ARGS__);

template <class Type>
Type call(const std::string& name, const vector<Type>& a, int give_log) {
  CALL(dnorm, a[0], a[1], a[2], give_log)
  CALL(dsn, a[0], a[1], give_log)
  CALL(dSHASHo, a[0], a[1], a[2], a[3], a[4], give_log)
  CALL(dgamma, a[0], a[1], a[2], give_log)
  CALL(dlgamma, a[0], a[1], a[2], give_log)
  CALL(dexp, a[0], a[1], give_log)
  CALL(dweibull, a[0], a[1], a[2], give_log)
  CALL(dbeta, a[0], a[1], a[2], give_log)
  CALL(dt, a[0], a[1], give_log)
  CALL(df, a[0], a[1], a[2], give_log)
  CALL(dlogis, a[0], a[1], a[2], give_log)
  CALL(dtweedie, a[0], a[1], a[2], a[3], give_log)
  CALL(dpois, a[0], a[1], give_log)
  CALL(dbinom, a[0], a[1], a[2], give_log)
  CALL(dbinom_robust, a[0], a[1], a[2], give_log)
  CALL(dmultinom, vector<Type>(a.head(3)), vector<Type>(a.tail(3)), give_log)
  CALL(dnbinom, a[0], a[1], a[2], give_log)
  CALL(dnbinom2, a[0], a[1], a[2], give_log)
  CALL(dnbinom_robust, a[0], a[1], a[2], give_log)
  CALL(dzipois, a[0], a[1], a[2], give_log)
  CALL(dzinbinom, a[0], a[1], a[2], a[3], give_log)
  CALL(dzinbinom2, a[0], a[1], a[2], a[3], give_log)
  CALL(dcompois, a[0], a[1], a[2], give_log)
  CALL(dcompois2, a[0], a[1], a[2], give_log)
#if __has_include(<tmbci/abi.h>)  // these are newer than the TMB that the answers come from
  CALL(lbeta, a[0], a[1])
  CALL(dnbinom_logit, a[0], a[1], a[2], give_log)
  CALL(dcombinom, a[0], a[1], a[2], a[3], give_log)
  CALL(dcombinom2, a[0], a[1], a[2], a[3], give_log)
#endif

  CALL(pnorm, a[0], a[1], a[2])
  CALL(qnorm, a[0], a[1], a[2])
  CALL(pnorm_approx, a[0])
  CALL(qnorm_approx, a[0])
  CALL(pSHASHo, a[0], a[1], a[2], a[3], a[4], give_log)
  CALL(qSHASHo, a[0], a[1], a[2], a[3], a[4], give_log)
  CALL(norm2SHASHo, a[0], a[1], a[2], a[3], a[4], give_log)
  CALL(pgamma, a[0], a[1], a[2])
  CALL(qgamma, a[0], a[1], a[2])
  CALL(pexp, a[0], a[1])
  CALL(qexp, a[0], a[1])
  CALL(pweibull, a[0], a[1], a[2])
  CALL(qweibull, a[0], a[1], a[2])
  CALL(pbeta, a[0], a[1], a[2])
  CALL(qbeta, a[0], a[1], a[2])
  CALL(ppois, a[0], a[1])

  CALL(lgamma, a[0])
  CALL(lfactorial, a[0])
  CALL(besselI, a[0], a[1])
  CALL(besselJ, a[0], a[1])
  CALL(besselK, a[0], a[1])
  CALL(besselY, a[0], a[1])
  CALL(matern, a[0], a[1], a[2])
  CALL(compois_calc_logZ, a[0], a[1])
  CALL(compois_calc_loglambda, a[0], a[1])
  if (name == "D_lgamma") {
    CppAD::vector<Type> arguments(2);
    arguments[0] = a[0], arguments[1] = a[1];
    return atomic::D_lgamma(arguments)[0];
  }
  if (name == "log_pnorm") return log(pnorm(a[0]));
  error("unknown function");
  return 0;
}

template <class Type>
vector<Type> draw(const std::string& name, int n, const vector<Type>& a) {
  CALL(rnorm, n, a[0], a[1])
  CALL(runif, n, a[0], a[1])
  CALL(rlogis, n, a[0], a[1])
  CALL(rgamma, n, a[0], a[1])
  CALL(rexp, n, a[0])
  CALL(rweibull, n, a[0], a[1])
  CALL(rbeta, n, a[0], a[1])
  CALL(rt, n, a[0])
  CALL(rf, n, a[0], a[1])
  CALL(rpois, n, a[0])
  CALL(rbinom, n, a[0], a[1])
  CALL(rnbinom, n, a[0], a[1])
  vector<Type> first(n);
  first.fill(a[0]);
  CALL(rnbinom2, first, a[1])
  vector<Type> out(n);
  for (int i = 0; i < n; i++) {
    if (name == "rtweedie") out[i] = rtweedie(a[0], a[1], a[2]);
    if (name == "rcompois") out[i] = rcompois(a[0], a[1]);
    if (name == "rcompois2") out[i] = rcompois2(a[0], a[1]);
  }
  return out;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(name);
  DATA_MATRIX(at);
  DATA_IVECTOR(moved);
  DATA_INTEGER(give_log);
  DATA_INTEGER(draws);
  PARAMETER_VECTOR(theta);
  PARAMETER_MATRIX(u);

  Type nll = 0.5 * (u.array() * u.array()).sum();
  if (draws) {
    SIMULATE {
      vector<Type> sample = draw(name, draws, vector<Type>(at.row(0)));
      REPORT(sample);
    }
    return nll;
  }

  if (name == "vectors") {
    vector<Type> x = at.col(0), a = at.col(1) * exp(theta[0]), b = at.col(2) * exp(u(0, 0) / 10);
    vector<Type> mixed = dnorm(x, a[0], b, true) + dgamma(x, a, b[1], true) + dbeta(x, a, b, false) +
                         dpois(x, a[0], false) + dnbinom2(x[0], a, vector<Type>(a + b), true) +
                         dSHASHo(x, a, b, a, b, true) + pnorm(x) + qnorm(x, a, b[0]) +
                         pgamma(x, a, b[0]) + lgamma(b) + dt(x, a, true);
    Type defaults = dnorm(x[0], a[0], b[0]) + dpois(x[0], a[0]) + pnorm(a[0], b[0]) + qnorm(x[0]) +
                    pgamma(a[0], b[0]) + qgamma(x[0], a[0]) + dexp(x[0], b[0]);
    REPORT(mixed);
    REPORT(defaults);
    return nll - mixed.sum() - defaults;
  }

  vector<Type> values(at.rows());
  for (int i = 0; i < at.rows(); i++) {
    vector<Type> a = at.row(i);
    for (int k = 0; k < moved.size(); k++) a[moved[k]] *= 1 + 0.05 * (theta[k] + u(i, k));
    values[i] = call(name, a, give_log);
  }
  REPORT(values);
  return nll - values.sum();
}
