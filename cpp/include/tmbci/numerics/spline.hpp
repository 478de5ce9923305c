// Interpolation by cubic splines, with the end conditions of R's splinefun.
#pragma once

#include "tmbci/containers/functions.hpp"
#include "tmbci/numerics/ordering.hpp"

namespace tmbutils {

template <class Type>
class splinefun {
 public:
  splinefun() = default;
  // The knots x must rise. Method 1 is periodic, 2 natural, and 3 matches the third derivative at
  // each end to that of the cubic through the last four points.
  splinefun(const vector<Type>& x, const vector<Type>& y, int method = 3)
      : method_(method), x_(x), y_(y) {
    tmbci::check_sizes("splinefun", x.size(), y.size());
    if (method < 1 || method > 3) tmbci::fail("splinefun has methods 1, 2 and 3, not %d.", method);
    const int n = x.size();
    if (n < 2) tmbci::fail("splinefun needs at least 2 points, not %d.", n);
    const vector<Type> h = diff(x), slope = diff(y) / h;
    const vector<Type> s = n == 2 ? vector<Type>(2) : curvatures(h, slope);
    linear_.resize(n), quadratic_.resize(n), cubic_.resize(n);
    for (int i = 0; i < n; i++) {
      const int k = std::min(i, n - 2);
      linear_[i] = slope[k] + h[k] * (i == k ? -2 * s[k] - s[k + 1] : s[k] + 2 * s[k + 1]);
      quadratic_[i] = 3 * s[i];
      cubic_[i] = (s[k + 1] - s[k]) / h[k];
    }
    if (method == kNatural) cubic_[n - 1] = 0;
  }

  Type operator()(Type x) const {
    if (method_ == kPeriodic) {
      const Type period = x_[x_.size() - 1] - x_[0];
      x -= period * std::floor(asDouble((x - x_[0]) / period));
    }
    const Type passed = atomic::findInterval(x_, x), piece = CondExpEq(passed, 0, 0, passed - 1);
    const auto of = [&](const vector<Type>& all) { return tmbci::element_at(all, piece); };
    const Type d = x - of(x_);
    const Type cubic = method_ == kNatural ? CondExpEq(passed, 0, 0, of(cubic_)) : of(cubic_);
    return of(y_) + d * (of(linear_) + d * (of(quadratic_) + d * cubic));
  }
  vector<Type> operator()(const vector<Type>& x) const {
    vector<Type> out(x.size());
    for (int i = 0; i < x.size(); i++) out[i] = (*this)(x[i]);
    return out;
  }

 private:
  enum { kPeriodic = 1, kNatural = 2 };

  // A sixth of the second derivative at each knot. Each is affine in the first and the last.
  vector<Type> curvatures(const vector<Type>& h, const vector<Type>& slope) const {
    const int n = h.size() + 1;
    const vector<Type> bend = diff(slope), none(n - 2);
    const vector<Type> s = inner(h, bend, 0, 0), u = inner(h, none, 1, 0), v = inner(h, none, 0, 1);
    Type first = 0, last = 0;
    if (method_ == kPeriodic) {
      const Type h0 = h[0], h1 = h[n - 2];
      first = last = (slope[0] - slope[n - 2] - h0 * s[1] - h1 * s[n - 2]) /
                     (2 * (h0 + h1) + h0 * (u[1] + v[1]) + h1 * (u[n - 2] + v[n - 2]));
    } else if (method_ != kNatural) {
      const auto third = [&](int i) -> Type {  // the divided difference of points i to i + 3
        if (n == 3) return 0;
        return (bend[i + 1] / (h[i + 1] + h[i + 2]) - bend[i] / (h[i] + h[i + 1])) /
               (h[i] + h[i + 1] + h[i + 2]);
      };
      const Type a = u[1] - 1, b = v[1], p = h[0] * third(0) - s[1];
      const Type c = -u[n - 2], d = 1 - v[n - 2], q = h[n - 2] * third(n - 4) + s[n - 2];
      first = (p * d - b * q) / (a * d - b * c);
      last = (a * q - c * p) / (a * d - b * c);
    }
    return s + first * u + last * v;
  }

  // Solves h[i - 1] s[i - 1] + 2 (h[i - 1] + h[i]) s[i] + h[i] s[i + 1] = bend[i - 1], given the
  // ends.
  static vector<Type> inner(const vector<Type>& h, const vector<Type>& bend, int first, int last) {
    const int n = h.size() + 1;
    vector<Type> s(n), above(n);
    s[0] = first, s[n - 1] = last;
    for (int i = 1; i < n - 1; i++) {
      const Type pivot = 2 * (h[i - 1] + h[i]) - h[i - 1] * above[i - 1];
      above[i] = h[i] / pivot;
      s[i] = (bend[i - 1] - h[i - 1] * s[i - 1]) / pivot;
    }
    for (int i = n - 2; i > 0; i--) s[i] -= above[i] * s[i + 1];
    return s;
  }

  int method_ = 3;
  vector<Type> x_, y_, linear_, quadratic_, cubic_;  // of the piece that starts at each knot
};

}  // namespace tmbutils
