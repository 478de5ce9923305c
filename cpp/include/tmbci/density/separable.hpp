// The density whose precision is the Kronecker product of two others.
#pragma once

#include "tmbci/density/base.hpp"

namespace tmbci {

// A template's own density may have only `jacobian`.
template <class Density, class = void>
inline constexpr bool has_precision = false;
template <class Density>
inline constexpr bool has_precision<Density, std::void_t<decltype(&Density::precision)>> = true;

}  // namespace tmbci

namespace density {

// f acts on the last axes, and g on the first.
template <class Last, class First>
class SEPARABLE_t : public tmbci::Gaussian<SEPARABLE_t<Last, First>, tmbci::ScalarOf<Last>> {
  using Type = tmbci::ScalarOf<Last>;

 public:
  SEPARABLE_t() = default;
  SEPARABLE_t(const Last& f, const First& g) : f_(f), g_(g) {}

  int ndim() const { return f_.ndim() + g_.ndim(); }

  array<Type> jacobian(const array<Type>& x) const {
    const int rank = f_.ndim();
    return g_.jacobian(f_.jacobian(x).rotate(rank)).rotate(-rank);
  }

  Type evaluate(const array<Type>& x) const {
    tmbci::check_axes("SEPARABLE", x.dim, ndim());
    if (x.size() == 0) return 0;
    const array<Type> last_zeros(last_axes(x.dim)), first_zeros(first_axes(x.dim));
    return half_quadratic(x) +
           (first_zeros.size() * tmbci::call(f_, last_zeros) +
            last_zeros.size() * tmbci::call(g_, first_zeros) - x.size() * tmbci::kLogRootTwoPi);
  }

  tmbci::Sparse<Type> precision(const vector<int>& dim) const {
    return kronecker(f_.precision(last_axes(dim)), g_.precision(first_axes(dim)));
  }

  array<Type> colour(array<Type> u) const {
    tmbci::check_axes("SEPARABLE", u.dim, ndim());
    const vector<int> first = first_axes(u.dim), last = last_axes(u.dim);
    for (tmbci::Index start = 0; start < u.size(); start += tmbci::count_of(first)) {
      array<Type> slice(u.data() + start, first);
      slice = g_.colour(slice);
    }
    return tmbci::along_last(u, tmbci::count_of(last), [&](const vector<Type>& line) {
      return vector<Type>(f_.colour(array<Type>(line, last)));
    });
  }

 private:
  vector<int> first_axes(const vector<int>& dim) const { return tmbci::axes(dim, 0, g_.ndim()); }
  vector<int> last_axes(const vector<int>& dim) const {
    return tmbci::axes(dim, g_.ndim(), f_.ndim());
  }

  // Random effects get one term for each pair that is linked, as their Hessian has an entry for
  // each. For anything else it is cheaper to apply the factors in turn.
  Type half_quadratic(const array<Type>& x) const {
    Type total = 0;
    if constexpr (tmbci::is_ad<Type> && tmbci::has_precision<Last> && tmbci::has_precision<First>) {
      if (tmbci::any_random(x.data(), x.size())) {
        const tmbci::Sparse<Type> whole = f_.precision(last_axes(x.dim)), F = tmbci::fold(whole);
        const tmbci::Sparse<Type> G = g_.precision(first_axes(x.dim));
        const tmbci::Index n = G.rows();
        tmbci::for_each_entry(tmbci::fold(G), [&](int i, int j, const Type& g) {
          tmbci::for_each_entry(F, [&](int s, int t, const Type& f) {
            const Type pair = x[i + n * s] * x[j + n * t];
            if (i == j || s == t)
              total += (f * g) * pair;
            else
              total += 0.5 * ((f * g) * (pair + x[j + n * s] * x[i + n * t]));
          });
        });
        // Folding drops the skew parts, which count if both factors have one.
        const tmbci::Sparse<Type> F_skew = tmbci::skew(whole);
        if (F_skew.nonZeros())
          tmbci::for_each_entry(tmbci::skew(G), [&](int i, int j, const Type& g) {
            tmbci::for_each_entry(F_skew, [&](int s, int t, const Type& f) {
              total +=
                  0.5 * ((f * g) * (x[i + n * s] * x[j + n * t] - x[j + n * s] * x[i + n * t]));
            });
          });
        return 0.5 * total;
      }
    }
    const array<Type> image = jacobian(x);
    for (tmbci::Index i = 0; i < x.size(); i++) total += x[i] * image[i];
    return 0.5 * total;
  }

  mutable Last f_;
  mutable First g_;
};

template <class Last, class First>
SEPARABLE_t<Last, First> SEPARABLE(const Last& f, const First& g) {
  return {f, g};
}

}  // namespace density
