// Integrates a template's own functor adaptively.
#pragma once

#include <functional>

#include "tmbci/containers/vector.hpp"

namespace gauss_kronrod {

struct control {
  control(int subdivisions = 100, double reltol = 1e-4, double abstol = 1e-4)
      : subdivisions(subdivisions), reltol(reltol), abstol(abstol) {}
  int subdivisions;
  double reltol, abstol;
};

}  // namespace gauss_kronrod

namespace tmbci {

// A node of a Gauss-Kronrod pair on [-1, 1]. Those above 0 stand for their mirror images too.
struct Abscissa {
  double x, kronrod, gauss;
};
inline constexpr Abscissa kKronrod21[] = {
    {0.995657163025808080, 0.011694638867371874, 0},
    {0.973906528517171720, 0.032558162307964727, 0.066671344308688137},
    {0.930157491355708226, 0.054755896574351996, 0},
    {0.865063366688984510, 0.075039674810919952, 0.149451349150580593},
    {0.780817726586416897, 0.093125454583697605, 0},
    {0.679409568299024406, 0.109387158802297641, 0.219086362515982043},
    {0.562757134668604683, 0.123491976262065851, 0},
    {0.433395394129247190, 0.134709217311473325, 0.269266719309996355},
    {0.294392862701460198, 0.142775938577060080, 0},
    {0.148874338981631210, 0.147739104901338491, 0.295524224714752870},
    {0, 0.149445554002916905, 0}};
inline constexpr Abscissa kKronrod15[] = {
    {0.991455371120812639, 0.022935322010529224, 0},
    {0.949107912342758524, 0.063092092629978553, 0.129484966168869693},
    {0.864864423359769072, 0.104790010322250183, 0},
    {0.741531185599394439, 0.140653259715525918, 0.279705391489276667},
    {0.586087235467691130, 0.169004726639267902, 0},
    {0.405845151377397166, 0.190350578064785409, 0.381830050505118944},
    {0.207784955007898467, 0.204432940075298892, 0},
    {0, 0.209482141084727828, 0.417959183673469387}};

template <class Type>
struct Panel {
  Type lower, upper, area;
  double error;
  bool resolved;  // whether the error is less than the whole variation of f
};

// The error estimate is that of Piessens and others, QUADPACK (1983).
template <class Type>
Panel<Type> panel(const std::function<Type(Type)>& f, const Abscissa* rule, Type a, Type b) {
  const Type centre = 0.5 * (a + b), half = 0.5 * (b - a);
  Type kronrod = 0;
  double gauss = 0, variation = 0, weights[21], values[21];
  int n = 0;
  do {
    for (int side = rule->x ? -1 : 1; side <= 1; side += 2) {
      const Type y = f(centre + half * (side * rule->x));
      kronrod += rule->kronrod * y;
      gauss += rule->gauss * value(y);
      weights[n] = rule->kronrod, values[n++] = value(y);
    }
  } while ((rule++)->x);
  for (int k = 0; k < n; k++) variation += weights[k] * std::fabs(values[k] - value(kronrod) / 2);
  const double share =
      variation ? std::pow(200 * std::fabs(value(kronrod) - gauss) / variation, 1.5) : 0;
  return {a, b, kronrod * half, std::fabs(value(half)) * variation * std::min(share, 1.0),
          share < 1};
}

// Halves the panel with the largest error until the total is small enough.
template <class Type>
Type bisect(const std::function<Type(Type)>& f, const Abscissa* rule, Type a, Type b,
            const gauss_kronrod::control& limits) {
  std::vector<Panel<Type>> panels{panel(f, rule, a, b)};
  for (;;) {
    Type area = 0;
    double error = 0;
    Panel<Type>* worst = panels.data();
    for (Panel<Type>& part : panels) {
      area += part.area, error += part.error;
      if (part.error > worst->error) worst = &part;
    }
    const bool trusted = panels.size() > 1 || worst->resolved;
    if (std::isnan(error) || int(panels.size()) >= limits.subdivisions ||
        (trusted && error <= std::max(limits.abstol, limits.reltol * std::fabs(value(area)))))
      return area;
    const Type middle = 0.5 * (worst->lower + worst->upper), end = worst->upper;
    *worst = panel(f, rule, worst->lower, middle);
    panels.push_back(panel(f, rule, middle, end));
  }
}

// An infinite range is mapped to (0, 1] by x = (1 - t) / t.
template <class Type>
Type adaptive_integral(const std::function<Type(Type)>& f, Type a, Type b,
                       const gauss_kronrod::control& limits) {
  const bool has_lower = std::isfinite(value(a)), has_upper = std::isfinite(value(b));
  if (has_lower && has_upper) return bisect(f, kKronrod21, a, b, limits);
  const auto mapped = [&](Type t) -> Type {
    const Type x = (1 - t) / t;
    return (has_lower ? f(a + x) : has_upper ? f(b - x) : f(x) + f(-x)) / (t * t);
  };
  return bisect<Type>(mapped, kKronrod15, 0, 1, limits);
}

// A function of variables that it holds itself, from which each `wrt` integrates one out.
template <class Type>
struct Marginal {
  Type operator()() const { return f(); }
  Marginal wrt(Type& variable, Type a = -INFINITY, Type b = INFINITY) const {
    return {[*this, &variable, a, b] {
              const auto line = [&](Type x) { return variable = x, f(); };
              return adaptive_integral<Type>(line, a, b, limits);
            },
            limits};
  }
  std::function<Type()> f;
  gauss_kronrod::control limits;
};

}  // namespace tmbci

namespace gauss_kronrod {

template <class Functor>
typename Functor::Scalar integrate(Functor f, typename Functor::Scalar a = -INFINITY,
                                   typename Functor::Scalar b = INFINITY, control limits = {}) {
  return tmbci::adaptive_integral<typename Functor::Scalar>(std::ref(f), a, b, limits);
}

template <class Functor>
tmbci::Marginal<typename Functor::Scalar> mvIntegrate(Functor& f, control limits = {}) {
  return {std::ref(f), limits};
}

}  // namespace gauss_kronrod
