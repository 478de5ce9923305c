// The names of TMB's own AD library that templates use.
#pragma once

#include "tmbci/algebra/atomic.hpp"

namespace TMBad {

using ad_aug = tmbci::Recorded;
using Scalar = double;

using namespace tmbci::elementary;
using atomic::matmul;
using CppAD::CondExpEq, CppAD::CondExpGe, CppAD::CondExpGt, CppAD::CondExpLe, CppAD::CondExpLt;
using CppAD::Value;

template <class A, class B, class Yes, class No>
auto CondExpNe(const A& a, const B& b, const Yes& yes, const No& no) {
  return CondExpEq(a, b, no, yes);
}

// A tie gives the slope of the first.
template <class A, class B, tmbci::If<tmbci::are_numbers<A, B>> = 0>
auto min(const A& a, const B& b) {
  return CondExpLt(b, a, b, a);
}
template <class A, class B, tmbci::If<tmbci::are_numbers<A, B>> = 0>
auto max(const A& a, const B& b) {
  return CondExpGt(b, a, b, a);
}

// A tape of its own, on which a template computes with constants. Those need none here.
struct global {
  using ad_aug = TMBad::ad_aug;
  void ad_start() {}
  void ad_stop() {}
};

}  // namespace TMBad
