// Densities of a scaled or partly observed variable.
#pragma once

#include "tmbci/density/multivariate.hpp"

namespace tmbci {

// x = scale * z, where z has the density f. There is one scale, or one for each element.
template <class Density, class Inner>
class Scaled : public Gaussian<Density, ScalarOf<Inner>> {
  using Type = ScalarOf<Inner>;

 public:
  Scaled() = default;
  Scaled(const Inner& f, const vector<Type>& scales, bool shared)
      : f_(f), scales_(scales), shared_(shared) {}

  int ndim() const { return const_cast<Inner&>(f_).ndim(); }

  vector<Type> variance() const {
    vector<Type> out = const_cast<Inner&>(f_).variance();
    for (Index i = 0; i < out.size(); i++) out[i] *= scale(i, out.size()) * scale(i, out.size());
    return out;
  }

  using Gaussian<Density, Type>::simulate;
  vector<Type> simulate() const {
    vector<Type> out = const_cast<Inner&>(f_).simulate();
    for (Index i = 0; i < out.size(); i++) out[i] *= scale(i, out.size());
    return out;
  }

  Type evaluate(const array<Type>& x) const {
    array<Type> z(x.dim);
    Type log_scales = shared_ ? x.size() * log(scales_[0]) : Type(0);
    Type reciprocal = 1;
    for (Index i = 0; i < z.size(); i++) {
      if (i == 0 || !shared_) reciprocal = 1 / scale(i, z.size());
      z[i] = x[i] * reciprocal;
      if (!shared_) log_scales += log(scales_[i]);
    }
    return call(f_, z) + log_scales;
  }
  Sparse<Type> precision(const vector<int>& dim) const {
    Sparse<Type> Q = f_.precision(dim);
    for_each_entry(Q, [&](int i, int j, const Type& q) {
      const_cast<Type&>(q) /= scale(i, Q.rows()) * scale(j, Q.rows());
    });
    return Q;
  }
  array<Type> colour(const array<Type>& u) const {
    array<Type> x = f_.colour(u);
    for (Index i = 0; i < x.size(); i++) x[i] *= scale(i, x.size());
    return x;
  }

 private:
  const Type& scale(Index i, Index n) const {
    if (!shared_) check_sizes("VECSCALE", scales_.size(), n);
    return scales_[shared_ ? 0 : i];
  }

  Inner f_;
  vector<Type> scales_;
  bool shared_ = false;
};

}  // namespace tmbci

namespace density {

template <class Inner>
class SCALE_t : public tmbci::Scaled<SCALE_t<Inner>, Inner> {
  using Type = tmbci::ScalarOf<Inner>;

 public:
  SCALE_t() = default;
  SCALE_t(const Inner& f, Type scale) : SCALE_t::Scaled(f, std::vector<Type>{scale}, true) {}
};

template <class Number, class Inner>
SCALE_t<Inner> SCALE(const Inner& f, Number scale) {
  return {f, scale};
}

template <class Inner>
class VECSCALE_t : public tmbci::Scaled<VECSCALE_t<Inner>, Inner> {
 public:
  VECSCALE_t() = default;
  VECSCALE_t(const Inner& f, const vector<tmbci::ScalarOf<Inner>>& scales)
      : VECSCALE_t::Scaled(f, scales, false) {}
};

template <class Scales, class Inner>
VECSCALE_t<Inner> VECSCALE(const Inner& f, const Scales& scales) {
  return {f, scales};
}

// The marginal density of the elements `kept` of a whole x. The others are ignored.
template <class Inner>
class PROJ_t : public tmbci::Gaussian<PROJ_t<Inner>, tmbci::ScalarOf<Inner>> {
  using Type = tmbci::ScalarOf<Inner>;

 public:
  PROJ_t() = default;
  PROJ_t(const Inner& f, const vector<int>& kept) : f_(f), kept_(kept) {}

  int ndim() const { return const_cast<Inner&>(f_).ndim(); }

  // p(kept) = p(kept, rest = 0) / p(rest = 0 | kept). TMB adds log(2 pi) for each of the rest.
  Type evaluate(const array<Type>& x) const {
    array<Type> padded(x.dim);
    vector<int> is_kept(x.size());
    for (int k = 0; k < kept_.size(); k++) padded[kept_[k]] = x[kept_[k]], is_kept[kept_[k]] = 1;
    std::vector<int> rest;
    for (int i = 0; i < x.size(); i++)
      if (!is_kept[i]) rest.push_back(i);
    const int n = rest.size();
    const tmbci::Sparse<Type> Q = f_.precision(x.dim);
    matrix<Type> conditional(n, n);
    for (int k = 0; k < n * n; k++) conditional(k) = Q.coeff(rest[k % n], rest[k / n]);
    const vector<Type> pull = (Q * padded)(vector<int>(rest));
    const MVNORM_t<Type> g(conditional);  // the law of Q_rest (rest - its conditional mean)
    return tmbci::call(f_, padded) - g(pull) - g.logdetQ + 2 * n * tmbci::kLogRootTwoPi;
  }

 private:
  Inner f_;
  vector<int> kept_;
};

template <class Inner>
PROJ_t<Inner> PROJ(const Inner& f, const vector<int>& kept) {
  return {f, kept};
}

}  // namespace density
