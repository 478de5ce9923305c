// Taylor polynomials in N variables, cut off after degree K. Running an algorithm on jets gives
// every partial derivative of its result at once.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "special/functions.hpp"

namespace tmbci::special {

inline constexpr double kFactorial[kMaxOrder + 1] = {1, 1, 2, 6, 24, 120, 720, 5040};

// A monomial's code is its index in Derivatives, so multiplying monomials adds their codes.
constexpr double factorials_of(int code) {
  return kFactorial[times_in(0, code)] * kFactorial[times_in(1, code)] *
         kFactorial[times_in(2, code)];
}

constexpr int count_monomials(int variables, int degree) {
  return degree ? count_monomials(variables, degree - 1) * (variables + degree) / degree : 1;
}

template <int N, int K>
struct Monomials {
  static constexpr int kSize = count_monomials(N, K), kPairs = count_monomials(2 * N, K);
  int code[kSize] = {}, slot[once_in(N)] = {};
  int left[kPairs] = {}, right[kPairs] = {}, product[kPairs] = {};  // slots

  constexpr Monomials() {
    for (int c = 0, n = 0; c < once_in(N); c++)
      if (degree_of(c) <= K) slot[c] = n, code[n++] = c;
    for (int i = 0, n = 0; i < kSize; i++)
      for (int j = 0; j < kSize; j++)
        if (degree_of(code[i]) + degree_of(code[j]) <= K)
          left[n] = i, right[n] = j, product[n++] = slot[code[i] + code[j]];
  }
};

// What a Laplace fit needs. Only a template's own derivatives ask for more, so that is not tuned.
inline constexpr int kUsualOrder = 3;

template <int N, int K>
class Jet {
 public:
  static constexpr int kOrder = K;

  Jet(double constant = 0) : c_{constant} {}

  // value + unit * (variable k)
  static Jet variable(int k, double value, double unit = 1) {
    Jet x(value);
    if constexpr (K > 0) x.c_[kTable.slot[once_in(k)]] = unit;
    return x;
  }
  template <class Table>
  static Jet from(const Table& derivatives) {
    return generate([&](int, int code) { return derivatives[code] / factorials_of(code); });
  }
  void store(Derivatives& out) const {
    for (int i = 0; i < kSize; i++) out[kTable.code[i]] = c_[i] * factorials_of(kTable.code[i]);
  }

  double value() const { return c_[0]; }
  double slope(int k = 0) const { return K ? c_[kTable.slot[once_in(k)]] : NAN; }
  Jet with_value(double value) const {
    Jet x = *this;
    x.c_[0] = value;
    return x;
  }
  double largest() const {
    double most = 0;
    for (double c : c_) most = std::max(most, std::fabs(c));
    return most;
  }

  // The factor of (variable 0)^power.
  Jet slice(int power) const {
    return generate([&](int, int code) {
      return times_in(0, code) || degree_of(code) + power > K ? 0 : c_[kTable.slot[code + power]];
    });
  }
  // The integral over variable 0, from 0.
  Jet integral() const {
    return generate([&](int, int code) {
      return times_in(0, code) ? c_[kTable.slot[code - 1]] / times_in(0, code) : 0;
    });
  }
  // f(*this), from f and its K derivatives at value().
  Jet apply(const double* f) const {
    if constexpr (K == 0) return f[0];
    const Jet step = with_value(0);
    Jet result = step * f[1], power = step;
#pragma GCC unroll 2
    for (int n = 2; n <= K; n++) {
      power = power * step;
      result += power.scaled_from(n, f[n] / kFactorial[n]);
    }
    return result.with_value(f[0]);
  }

  friend Jet operator+(const Jet& a, const Jet& b) {
    return generate([&](int i, int) { return a.c_[i] + b.c_[i]; });
  }
  friend Jet operator-(const Jet& a, const Jet& b) {
    return generate([&](int i, int) { return a.c_[i] - b.c_[i]; });
  }
  friend Jet operator-(const Jet& a) { return a * -1.0; }
  friend Jet operator*(const Jet& a, double b) {
    return generate([&](int i, int) { return a.c_[i] * b; });
  }
  friend Jet operator*(double a, const Jet& b) { return b * a; }
  friend Jet operator*(const Jet& a, const Jet& b) {
    if constexpr (K <= kUsualOrder)
      return multiply(a, b, std::make_index_sequence<Monomials<N, K>::kPairs>());
    else
      return multiply_in_loop(a, b);
  }
  friend Jet operator/(const Jet& a, double b) {
    return generate([&](int i, int) { return a.c_[i] / b; });
  }
  // Dividing by the value first keeps its powers from overflowing.
  friend Jet operator/(const Jet& a, const Jet& b) {
    constexpr double kOfInverse[] = {1, -1, 2, -6, 24, -120, 720, -5040};
    return a / b.value() * (b / b.value()).apply(kOfInverse);
  }
  Jet& operator+=(const Jet& b) { return *this = *this + b; }

  friend Jet log(const Jet& x) {
    constexpr double kOfLog[] = {0, 1, -1, 2, -6, 24, -120, 720};
    return (x / x.value()).apply(kOfLog).with_value(std::log(x.value()));
  }
  friend Jet log1p(const Jet& x) { return log(1 + x).with_value(std::log1p(x.value())); }
  friend Jet exp(const Jet& x) {
    constexpr double kOfExp[] = {1, 1, 1, 1, 1, 1, 1, 1};
    return x.apply(kOfExp) * std::exp(x.value());
  }
  // exp(value + a x + b y), in the first two variables.
  static Jet exp_of_affine(double value, double a, double b) {
    double of_a[K + 1] = {std::exp(value)}, of_b[K + 1] = {1};
    for (int n = 1; n <= K; n++)
      of_a[n] = of_a[n - 1] * a * (1.0 / n), of_b[n] = of_b[n - 1] * b * (1.0 / n);
    return generate([&](int, int code) {
      return times_in(2, code) ? 0 : of_a[times_in(0, code)] * of_b[times_in(1, code)];
    });
  }
  friend Jet lgamma(const Jet& x) {
    Derivatives d;
    log_gamma(x.c_.data(), K, d);
    return x.apply(d.data());
  }

 private:
  static constexpr Monomials<N, K> kTable{};
  static constexpr int kSize = Monomials<N, K>::kSize;

  template <class Coefficient>
  static Jet generate(Coefficient coefficient) {
    Jet x;
    for (int i = 0; i < kSize; i++) x.c_[i] = coefficient(i, kTable.code[i]);
    return x;
  }
  template <std::size_t... P>
  static Jet multiply(const Jet& a, const Jet& b, std::index_sequence<P...>) {
    Jet x;
    ((x.c_[kTable.product[P]] += a.c_[kTable.left[P]] * b.c_[kTable.right[P]]), ...);
    return x;
  }
  __attribute__((noinline)) static Jet multiply_in_loop(const Jet& a, const Jet& b) {
    Jet x;
    for (int p = 0; p < Monomials<N, K>::kPairs; p++)
      x.c_[kTable.product[p]] += a.c_[kTable.left[p]] * b.c_[kTable.right[p]];
    return x;
  }
  // Leaves out the lower degrees, which an infinite factor would turn from 0 into NaN.
  Jet scaled_from(int degree, double factor) const {
    return generate([&](int i, int code) { return degree_of(code) < degree ? 0 : c_[i] * factor; });
  }

  std::array<double, kSize> c_;
};

// Stores f(x), where x holds the first N arguments as jets of at least the given order.
template <int N, int K = 0, class F>
void expand(const double* at, int order, Derivatives& out, F f) {
  if constexpr (K < kMaxOrder)
    if (order > K) return expand<N, K + (K < kUsualOrder ? 1 : 2)>(at, order, out, f);
  std::array<Jet<N, K>, N> x;
  for (int k = 0; k < N; k++) x[k] = Jet<N, K>::variable(k, at[k]);
  flat(0, order, out);
  f(x).store(out);
}

// The y(x) with y' = slope(y) and the given value, for x as variable 0. Each of Picard's iterations
// makes one more degree exact.
template <class J, class Slope>
J solve_differential(double value, Slope slope) {
  J y = value;
  for (int degree = 1; degree <= J::kOrder; degree++) y = slope(y).integral().with_value(value);
  return y;
}

// Implicit differentiation. Given y = f(step, others), with the step as variable 0, returns the
// step as a function of (y, others). Each of Newton's iterations makes one more degree exact.
template <class J>
J invert(const J& f) {
  const J target = J::variable(0, 0);
  J step;
  for (int degree = 1; degree <= J::kOrder; degree++) {
    J reached = f.slice(degree);
    for (int power = degree - 1; power >= 0; power--) reached = reached * step + f.slice(power);
    step += ((target - reached) / f.slope()).with_value(0);
  }
  return step;
}

}  // namespace tmbci::special
