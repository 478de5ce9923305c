// Links, sums and other everyday functions of scalars and vectors.
#pragma once

#include "tmbci/containers/vectorize.hpp"

template <class Type, tmbci::If<tmbci::is_number<Type>> = 0>
tmbci::Common<Type> invlogit(Type x) {
  if constexpr (tmbci::is_ad<Type>)
    return tmbci::apply(tmbci::Op::Logistic, x);
  else
    return 1 / (1 + std::exp(-double(x)));
}

template <class Type, tmbci::If<tmbci::is_number<Type>> = 0>
tmbci::Common<Type> logit(Type x) {
  return log(x / (1.0 - x));
}

// Moves [0, 1] just inside (0, 1).
template <class Type, tmbci::If<tmbci::is_number<Type>> = 0>
tmbci::Common<Type> squeeze(Type u) {
  return (1 - std::numeric_limits<double>::epsilon()) * (u - 0.5) + 0.5;
}

// log(exp(a) + exp(b))
template <class Type, tmbci::If<tmbci::is_number<Type>> = 0>
Type logspace_add(Type a, Type b) {
  return tmbci::apply(tmbci::Op::LogSpaceAdd, a, b);
}

// log(exp(a) - exp(b))
template <class Type, tmbci::If<tmbci::is_number<Type>> = 0>
Type logspace_sub(Type a, Type b) {
  if (tmbci::is_constant(b, -INFINITY)) return a;
  const Type gap = b - a;
  return a + CondExpLt(gap, -M_LN2, log1p(-exp(gap)), log(-expm1(gap)));
}

// Eigen has these too, but gives expressions, from which no vector<Type> argument can be deduced.
#define TMBCI_EAGER(name)                                                          \
  template <class Type, tmbci::If<tmbci::is_number<Type>> = 0>                     \
  TMBCI_NOINLINE vector<Type> name(const vector<Type>& x) {                        \
    vector<Type> out(x.size());                                                    \
    for (tmbci::Index i = 0; i < x.size(); i++) out.data()[i] = name(x.data()[i]); \
    return out;                                                                    \
  }
// clang-format off
TMBCI_EAGER(exp); TMBCI_EAGER(log); TMBCI_EAGER(log10); TMBCI_EAGER(sqrt); TMBCI_EAGER(abs);
TMBCI_EAGER(sin); TMBCI_EAGER(cos); TMBCI_EAGER(asin); TMBCI_EAGER(acos); TMBCI_EAGER(atan);
// clang-format on
#undef TMBCI_EAGER

template <class X, class P,
          tmbci::If<(tmbci::is_vector<X> && (tmbci::is_vector<P> || tmbci::is_number<P>)) ||
                    (tmbci::is_number<X> && tmbci::is_vector<P>)> = 0>
auto pow(const X& x, const P& p) {
  return tmbci::vectorized<double>("pow", [](auto a, auto b) { return pow(a, b); }, x, p);
}

// For lgamma<Type>(n).
template <class Type>
Type lgamma(std::enable_if_t<tmbci::is_number<Type>, Type> x) {
  return CppAD::lgamma(x);
}

VECTORIZE1_t(invlogit);
VECTORIZE1_t(logit);
VECTORIZE1_t(lgamma);
VECTORIZE1_t(erf);

template <class Derived>
vector<typename Derived::Scalar> fabs(const Eigen::ArrayBase<Derived>& x) {
  return x.abs();
}

template <class Given = void, class Derived>
typename Derived::Scalar sum(const Eigen::DenseBase<Derived>& x) {
  return x.sum();
}

namespace tmbci {

// The least of x, or the greatest, by comparisons that stay live on the tape. Halving keeps the
// chain of choices short.
template <class Type>
Type extreme(const Type* x, Index n, bool greatest) {
  if (n == 0) fail("An empty vector has no %s.", greatest ? "max" : "min");
  if (n == 1) return *x;
  const Type a = extreme(x, n / 2, greatest), b = extreme(x + n / 2, n - n / 2, greatest);
  return Type(greatest ? CondExpGt(a, b, a, b) : CondExpLt(a, b, a, b));
}

}  // namespace tmbci

template <class Given = void, class Derived>
typename Derived::Scalar min(const Eigen::DenseBase<Derived>& x) {
  return tmbci::extreme(matrix<typename Derived::Scalar>(x).data(), x.size(), false);
}

template <class Given = void, class Derived>
typename Derived::Scalar max(const Eigen::DenseBase<Derived>& x) {
  return tmbci::extreme(matrix<typename Derived::Scalar>(x).data(), x.size(), true);
}

template <class Type>
vector<Type> diff(const vector<Type>& x) {
  vector<Type> out(std::max<tmbci::Index>(x.size() - 1, 0));
  for (int i = 0; i < out.size(); i++) out[i] = x[i + 1] - x[i];
  return out;
}

// The elements of x at each level of a factor.
template <class Type>
vector<vector<Type>> split(const vector<Type>& x, const vector<int>& factor) {
  tmbci::check_sizes("split", x.size(), factor.size());
  vector<int> counts(factor.size() ? factor.maxCoeff() + 1 : 0);
  for (int i = 0; i < x.size(); i++) counts[factor[i]]++;
  vector<vector<Type>> out(counts.size());
  for (int level = 0; level < out.size(); level++) out[level].resize(counts[level]);
  for (int i = x.size(); i-- > 0;) out[factor[i]][--counts[factor[i]]] = x[i];
  return out;
}
