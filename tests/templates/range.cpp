// Poisson counts with a random effect each, written in many ways, and in any units.
#include <TMB.hpp>

// The mistake: a negative argument never gets small enough.
double square_by_halves(double x) {
  volatile double kept = x;
  if (x < -100) throw std::runtime_error("far too low");
  return 0 <= x && x <= 1 ? x * x : 4 * square_by_halves(x < 0 ? x : x / 2) + 0 * kept;
}
TMB_ATOMIC_VECTOR_FUNCTION(square, 1, ty[0] = square_by_halves(tx[0]), px[0] = 2 * tx[0] * py[0])

TMB_BIND_ATOMIC(bound_power, 1, pow(x[0], 0.3))
TMB_ATOMIC_VECTOR_FUNCTION(ruled_log, 1, ty[0] = log(tx[0]), px[0] = py[0] / tx[0])

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(kind);
  DATA_VECTOR(y);
  DATA_SCALAR(far);  // a number that cancels
  PARAMETER(a);
  PARAMETER(log_sd);
  PARAMETER_VECTOR(u);
  Type nll = 0, product = far, sd = exp(log_sd), big = exp(a + log(far));
  for (int i = 0; i < y.size(); i++) {
    nll -= dnorm(u(i), Type(0), sd, true);
    Type eta = a + u(i), term = dpois(y(i), exp(eta), true);
    if (kind == "factors") term = dpois(y(i), big * exp(u(i) - log(far)), true);
    if (kind == "quotient") term = dpois(y(i), big / exp(log(far) - u(i)), true);
    if (kind == "constants") term = term / far * far * far / far;
    if (kind == "power") term = dpois(y(i), pow(far * exp(eta / 0.3), 0.3) / pow(far, 0.3), true);
    if (kind == "root") term = dpois(y(i), sqrt(far * exp(2 * eta)) / sqrt(far), true);
    if (kind == "gamma") {
      const Type x = far * exp(eta);
      term = dpois(y(i), far < 1 ? exp(-lgamma(x)) / far : lgamma(x) / (log(x) - 1) / far, true);
    }
    if (kind == "short product") term = log(far * exp(term)) - log(far);
    if (kind == "long product") product *= exp(term + 2), term = -2;
    CppAD::vector<Type> x(1 + (kind == "bound"));
    x[0] = kind == "recursion" ? eta : far * exp(eta / 0.3);
    if (kind == "bound") term = dpois(y(i), bound_power(x)[0] / pow(far, 0.3), true);
    if (kind == "rule") term = dpois(y(i), exp(0.3 * (ruled_log(x)[0] - log(far))), true);
    if (kind == "recursion") term = -square(x)[0];
    nll -= term;
  }
  Type tilt = log(1 / (big * exp(u(0)))) + log(far);
  ADREPORT(tilt);
  return nll - log(product) + log(far);
}
