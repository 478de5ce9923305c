// The parts of distributions that TMB offers to bound formulas, and their packed forms. Each takes
// any mix of one AD type and plain numbers, and a caller may name the type.
#pragma once

#include "tmbci/distributions/continuous.hpp"
#include "tmbci/distributions/conway_maxwell.hpp"
#include "tmbci/numerics/packed.hpp"

#define TMBCI_ONE(A) template <class Given = double, class A, class F = tmbci::Common<Given, A>>
#define TMBCI_TWO(A, B) \
  template <class Given = double, class A, class B, class F = tmbci::Common<Given, A, B>>
#define TMBCI_THREE(A, B, C)                                 \
  template <class Given = double, class A, class B, class C, \
            class F = tmbci::Common<Given, A, B, C>>

namespace atomic {

namespace robust_utils {

using ::logspace_add, ::logspace_sub;

// log(1 - exp(x))
TMBCI_ONE(X) F R_Log1_Exp(X x) { return logspace_sub<F>(0, x); }

// Without the binomial coefficient.
TMBCI_THREE(K, N, P) F dbinom_robust(K k, N size, P logit_p, int give_log = 0) {
  const F log_density = -tmbci::times_count<F>(k, tmbci::softplus<F>(-logit_p)) -
                        tmbci::times_count<F>(size - k, tmbci::softplus<F>(logit_p));
  return give_log ? log_density : exp(log_density);
}

}  // namespace robust_utils

namespace gamma_utils {

TMBCI_ONE(X) F lgammafn(X x) { return tmbci::log_gamma<F>(x); }

TMBCI_ONE(X) F gammafn(X x) {
  if constexpr (tmbci::is_ad<F>)
    return CondExpLt(F(x), 0, CppAD::sign(sin(M_PI * F(x))), 1) * exp(lgammafn<F>(x));
  else
    return std::tgamma(x);
}

}  // namespace gamma_utils

namespace toms708 {

TMBCI_THREE(Q, A, B) F pbeta(Q q, A a, B b, int lower_tail, int log_p) {
  using tmbci::Special;
  if (lower_tail && !log_p) return tmbci::special<F>(Special::BetaCdf, q, a, b);
  const F logarithm =
      tmbci::special<F>(lower_tail ? Special::LogBetaCdf : Special::LogBetaTail, q, a, b);
  return log_p ? logarithm : exp(logarithm);
}

}  // namespace toms708

// An `expo` of 2 asks for the scaled function.
namespace bessel_utils {

using tmbci::Special;
TMBCI_TWO(X, Nu) F bessel_i(X x, Nu nu, double expo = 1) {
  return tmbci::special<F>(expo == 2 ? Special::ScaledBesselI : Special::BesselI, x, nu);
}
TMBCI_TWO(X, Nu) F bessel_k(X x, Nu nu, double expo = 1) {
  return tmbci::special<F>(expo == 2 ? Special::ScaledBesselK : Special::BesselK, x, nu);
}
TMBCI_TWO(X, Nu) F bessel_j(X x, Nu nu) { return tmbci::special<F>(Special::BesselJ, x, nu); }
TMBCI_TWO(X, Nu) F bessel_y(X x, Nu nu) { return tmbci::special<F>(Special::BesselY, x, nu); }

}  // namespace bessel_utils

namespace compois_utils {

TMBCI_TWO(L, Nu) F calc_logZ(L loglambda, Nu nu) {
  return ::compois_calc_logZ(F(loglambda), F(nu));
}
TMBCI_TWO(M, Nu) F calc_loglambda(M logmean, Nu nu) {
  return ::compois_calc_loglambda(F(logmean), F(nu));
}
TMBCI_TWO(L, Nu) F calc_mean(L loglambda, Nu nu) {
  return tmbci::special<F>(tmbci::Special::CompoisLogZ, loglambda, nu, 0, tmbci::once_in(0));
}

}  // namespace compois_utils

namespace tweedie_utils {

TMBCI_THREE(Y, Phi, P) F tweedie_logW(Y y, Phi phi, P p) {
  return tmbci::tweedie_log_w<F>(log(F(y)), phi, p);
}

}  // namespace tweedie_utils

// An input whose digit is 0 is held: it stays live, and has no derivative.
#define TMBCI_PACKED(name, mask, ...)                                                          \
  template <class F>                                                                           \
  F tmbci_##name(const F* inputs) {                                                            \
    F x[sizeof #mask - 1];                                                                     \
    for (std::size_t i = 0; i < std::size(x); i++)                                             \
      x[i] = #mask[i] == '1' ? inputs[i] : tmbci::apply(tmbci::Op::Hold, inputs[i]);           \
    return __VA_ARGS__;                                                                        \
  }                                                                                            \
  template <class Type>                                                                        \
  CppAD::vector<Type> name(const CppAD::vector<Type>& tx) {                                    \
    return tmbci::packed(#name, #mask, tx, tmbci_##name<Type>, tmbci_##name<tmbci::Recorded>); \
  }
TMBCI_PACKED(tweedie_logW, 011, tweedie_utils::tweedie_logW(x[0], x[1], x[2]))
TMBCI_PACKED(log_dbinom_robust, 001, robust_utils::dbinom_robust(x[0], x[1], x[2], true))
TMBCI_PACKED(pbeta, 111, toms708::pbeta(x[0], x[1], x[2], true, false))
TMBCI_PACKED(bessel_i, 11, bessel_utils::bessel_i(x[0], x[1]))
TMBCI_PACKED(bessel_j, 11, bessel_utils::bessel_j(x[0], x[1]))
TMBCI_PACKED(bessel_k, 11, bessel_utils::bessel_k(x[0], x[1]))
TMBCI_PACKED(bessel_y, 11, bessel_utils::bessel_y(x[0], x[1]))
TMBCI_PACKED(logspace_add, 11, ::logspace_add(x[0], x[1]))
TMBCI_PACKED(logspace_sub, 11, ::logspace_sub(x[0], x[1]))
TMBCI_PACKED(compois_calc_logZ, 11, compois_utils::calc_logZ(x[0], x[1]))
TMBCI_PACKED(compois_calc_loglambda, 11, compois_utils::calc_loglambda(x[0], x[1]))

// So that those do not hide these from a template's own code in this namespace.
using ::compois_calc_loglambda, ::compois_calc_logZ, ::logspace_add, ::logspace_sub, ::pbeta;

}  // namespace atomic

#undef TMBCI_ONE
#undef TMBCI_TWO
#undef TMBCI_THREE
#undef TMBCI_PACKED
