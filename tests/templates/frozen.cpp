// Values of parameters that leave the tape. Each is on the line that names it.
#include <TMB.hpp>
#define KIND(name) if (kind == #name)

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(kind);
  DATA_VECTOR(y);
  PARAMETER(a);
  PARAMETER_VECTOR(u);
  Type nll = -dnorm(a, Type(2.5), Type(2), true) - dnorm(u, Type(0), Type(1), true).sum();
  Type flag = a > 2.6 ? asDouble(a) : 0, twice = 2 * a;
  REPORT(flag);
  KIND(reported_slope) twice = a + asDouble(a);
  ADREPORT(twice);
  for (int t = 0; t < y.size(); t++) {
    Type mean = a, z = y(t) - a;
    KIND(integer) mean = t < CppAD::Integer(a) ? 0 : 3;
    KIND(cast) mean = t < int(asDouble(a)) ? 0 : 3;
    KIND(jump) mean = Type(t) < a ? 0 : 3;
    KIND(slope) mean = std::sqrt(asDouble(a));
    KIND(effect) mean = asDouble(u(0));
    KIND(same) mean = a > 2.6 ? a + log1p(exp(-a)) - log1p(exp(a)) + a : a;
    KIND(missing) mean = R_IsNA(asDouble(a)) ? Type(0) : a;
    KIND(huber) nll += z > 1 ? z - 0.5 : z < -1 ? -z - 0.5 : z * z / 2;
    else nll -= dnorm(y(t), mean, Type(0.5), true);
  }
  return nll;
}
