// Latent series whose inner problem is rough or not convex, chosen by name.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(kind);
  DATA_MATRIX(y);  // times by series
  DATA_MATRIX(z);  // a covariate
  PARAMETER(a);
  PARAMETER(b);
  PARAMETER(log_sd_process);
  PARAMETER(log_sd_error);
  PARAMETER_MATRIX(x);
  const Type sd = exp(log_sd_error), zero = 0;
  const auto least = [](Type p, Type q) { return CppAD::CondExpLt(p, q, p, q); };

  Type nll = 0;
  for (int j = 0; j < x.cols(); j++)
    for (int t = 0; t < x.rows(); t++) {
      const Type now = x(t, j), last = t ? x(t - 1, j) : zero;
      if (kind == "lasso") {
        nll += exp(a) * fabs(now) - dnorm(y(t, j), now, sd, true);
        continue;
      }
      if (kind == "steep") {
        nll += exp(now - a) - (now - a);
        continue;
      }
      Type mean = a + b * last;
      if (kind == "hockey") mean = least(a + last + z(t, j), b);
      if (kind == "vee") mean = a + b * fabs(last) + z(t, j);
      nll -= t ? dnorm(now, mean, exp(log_sd_process), true) : dnorm(now, zero, Type(30), true);
      if (kind == "student")
        nll -= dt((y(t, j) - now) / sd, Type(3), true) - log_sd_error;
      else
        nll -= dnorm(y(t, j), kind == "ramp" ? -least(-now, zero) : now, sd, true);
    }
  return nll;
}
