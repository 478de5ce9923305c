// The few internals of TMB and of R's C library on which templates build their own atomic
// functions.
#pragma once

#include "tmbci/distributions.hpp"

namespace atomic {

template <class Type>
CppAD::vector<Type> pnorm1(const CppAD::vector<Type>& x) {
  return {pnorm(x[0])};
}
template <class Type>
CppAD::vector<Type> qnorm1(const CppAD::vector<Type>& p) {
  return {qnorm(p[0])};
}

namespace robust_utils {
using ::logspace_add, ::logspace_sub;
}

namespace Rmath {

inline double Rf_pnorm5(double x, double mean, double sd, int lower_tail, int give_log) {
  const double z = (lower_tail ? x - mean : mean - x) / sd;
  const double log_p = tmbci::special(tmbci::Special::LogNormalCdf, z);
  return give_log ? log_p : std::exp(log_p);
}
inline double Rf_lgammafn(double x) { return tmbci::special(tmbci::Special::LogGamma, x); }
inline double Rf_psigamma(double x, double n) {
  return tmbci::special(tmbci::Special::LogGammaDerivative, x, n + 1);
}

}  // namespace Rmath
}  // namespace atomic
