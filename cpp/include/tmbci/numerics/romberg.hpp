// Integrates a template's own functor on a fixed grid.
#pragma once

#include <functional>

#include "tmbci/containers/vector.hpp"

namespace romberg {

// The trapezoid rule on 2^(n - 1) intervals, extrapolated to an error of order 2 p.
template <class Functor, class A, class B, class Type = tmbci::Common<A, B>,
          tmbci::If<tmbci::is_number<A> && tmbci::is_number<B>> = 0>
auto integrate(Functor f, A lower, B upper, int n = 7, int p = 2) {
  if (n < 2 || n > 30) tmbci::fail("romberg::integrate needs an n from 2 to 30, not %d.", n);
  const Type a = lower, b = upper;
  using Result = tmbci::Common<Type, decltype(f(a))>;
  const auto at = [&](Type x) { return Result(f(x)); };
  vector<Result> estimates(n);
  estimates[0] = (at(a) + at(b)) * (b - a) / 2;
  for (int level = 1; level < n; level++) {
    const int intervals = 1 << level;
    Result total = 0;
    for (int k = 1; k < intervals; k += 2) total += at(a + (b - a) * (double(k) / intervals));
    estimates[level] = estimates[level - 1] / 2 + total * (b - a) / intervals;
  }
  for (int k = 1; k <= p; k++)
    for (int level = n - 1; level >= k; level--)
      estimates[level] += (estimates[level] - estimates[level - 1]) / (std::pow(4, k) - 1);
  return estimates[n - 1];
}

// Over a box. f takes a vector.
template <class Functor, class Type>
Type integrate(Functor f, const vector<Type>& lower, const vector<Type>& upper, int n = 7,
               int p = 2) {
  tmbci::check_sizes("romberg::integrate", lower.size(), upper.size());
  vector<Type> x(lower.size());
  const std::function<Type(int)> from_axis = [&](int k) -> Type {
    if (k == x.size()) return f(x);
    const auto line = [&](Type position) { return x[k] = position, from_axis(k + 1); };
    return integrate(line, lower[k], upper[k], n, p);
  };
  return from_axis(0);
}

}  // namespace romberg
