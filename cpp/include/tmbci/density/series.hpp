// Stationary autoregressions with unit marginal variance.
#pragma once

#include "tmbci/algebra/functions.hpp"
#include "tmbci/density/multivariate.hpp"

namespace density {

// Runs along the last axis. Each slice has the marginal law f.
template <class Marginal>
class AR1_t : public tmbci::Gaussian<AR1_t<Marginal>, tmbci::ScalarOf<Marginal>> {
  using Type = tmbci::ScalarOf<Marginal>;
  static constexpr bool kScalar = std::is_same_v<Marginal, N01<Type>>;

 public:
  AR1_t() = default;
  AR1_t(Type phi, const Marginal& f = Marginal()) : phi_(phi), f_(f) {}

  int ndim() const { return kScalar ? 1 : 1 + const_cast<Marginal&>(f_).ndim(); }

  Type evaluate(const array<Type>& x) const {
    if (x.size() == 0) return 0;
    const tmbci::Index steps = x.cols() - 1, m = x.size() / x.cols();
    const Type variance = 1 - phi_ * phi_;
    const auto innovation = [&](tmbci::Index i) { return x[i] - phi_ * x[i - m]; };
    Type total = 0;
    if constexpr (kScalar) {
      Type first = 0;
      for (tmbci::Index i = 0; i < m; i++) first += x[i] * x[i];
      for (tmbci::Index i = m; i < x.size(); i++) {
        const Type step = innovation(i);
        total += step * step;
      }
      total = 0.5 * (first + total / variance) + x.size() * tmbci::kLogRootTwoPi;
    } else {
      array<Type> slice(x.col(0).dim);
      const Type scale = 1 / sqrt(variance);
      for (tmbci::Index t = 0; t <= steps; t++) {
        for (tmbci::Index i = 0; i < m; i++) slice[i] = t ? scale * innovation(t * m + i) : x[i];
        total += tmbci::call(f_, slice);
      }
    }
    return total + 0.5 * (steps * m) * log(variance);
  }

  tmbci::Sparse<Type> precision(const vector<int>& dim) const {
    const int n = dim[dim.size() - 1];
    const Type end = 1 / (1 - phi_ * phi_), beside = -phi_ * end, inside = (1 + phi_ * phi_) * end;
    const auto chain = tmbci::by_columns<Type>(n, n, [&](tmbci::Index j, auto add) {
      if (j > 0) add(j - 1, beside);
      add(j, n == 1 ? Type(1) : j == 0 || j == n - 1 ? end : inside);
      if (j < n - 1) add(j + 1, beside);
    });
    return kronecker(chain, f_.precision(tmbci::axes(dim, 0, dim.size() - 1)));
  }

  array<Type> colour(array<Type> u) const {
    if (u.size() == 0) return u;
    const tmbci::Index m = u.size() / u.cols();
    if constexpr (!kScalar)
      for (int t = 0; t < u.cols(); t++) u.col(t) = f_.colour(u.col(t));
    const Type sd = sqrt(1 - phi_ * phi_);
    for (tmbci::Index i = m; i < u.size(); i++) u[i] = phi_ * u[i - m] + sd * u[i];
    return u;
  }

 private:
  Type phi_ = 0;
  Marginal f_;
};

template <class Type, tmbci::If<tmbci::is_number<Type>> = 0>
AR1_t<N01<Type>> AR1(Type phi) {
  return phi;
}
template <class Number, class Marginal>
AR1_t<Marginal> AR1(Number phi, const Marginal& f) {
  return {phi, f};
}

// x[t] = phi[0] x[t - 1] + ... + phi[k - 1] x[t - k] + noise
template <class Type>
class ARk_t : public tmbci::Gaussian<ARk_t<Type>, Type> {
 public:
  ARk_t() = default;
  // The Levinson-Durbin recursion, run backwards, gives the predictor from fewer than k values.
  TMBCI_NOINLINE ARk_t(const vector<Type>& phi)
      : k_(phi.size()), weights_(k_ + 1, k_), variances_(k_ + 1) {
    for (int j = 0; j < k_; j++) weights_(k_, j) = phi[j];
    for (int p = k_; p > 1; p--) {
      const Type partial = weights_(p, p - 1);
      for (int j = 0; j < p - 1; j++)
        weights_(p - 1, j) =
            (weights_(p, j) + partial * weights_(p, p - 2 - j)) / (1 - partial * partial);
    }
    variances_[0] = 1;
    for (int p = 1; p <= k_; p++)
      variances_[p] = variances_[p - 1] * (1 - weights_(p, p - 1) * weights_(p, p - 1));
  }

  // The autocovariances at lags 0 to n - 1.
  vector<Type> cov(int n) const {
    vector<Type> out(n);
    for (int t = 0; t < n; t++) out[t] = t ? prediction(out.data(), t) : Type(1);
    return out;
  }

  Type evaluate(const array<Type>& x) const {
    Type total = x.size() * tmbci::kLogRootTwoPi;
    for (int t = 0; t < x.size(); t++) {
      const Type error = x[t] - prediction(x.data(), t), variance = variances_[std::min(t, k_)];
      total += 0.5 * (error * error / variance + log(variance));
    }
    return total;
  }

  tmbci::Sparse<Type> precision(const vector<int>& dim) const {
    const int n = tmbci::count_of(dim);
    const auto loading = [&](int t, int i) {
      return i == t ? Type(1) : -weights_(std::min(t, k_), t - i - 1);
    };
    return tmbci::by_columns<Type>(n, n, [&](int j, auto add) {
      for (int i = std::max(j - k_, 0); i <= std::min(j + k_, n - 1); i++) {
        Type total = 0;
        for (int t = std::max(i, j); t <= std::min(std::min(i, j) + k_, n - 1); t++)
          total += loading(t, i) * loading(t, j) / variances_[std::min(t, k_)];
        add(i, total);
      }
    });
  }

  array<Type> colour(array<Type> u) const {
    for (int t = 0; t < u.size(); t++)
      u[t] = prediction(u.data(), t) + sqrt(variances_[std::min(t, k_)]) * u[t];
    return u;
  }

 private:
  Type prediction(const Type* x, int t) const {
    Type total = 0;
    for (int j = 0, p = std::min(t, k_); j < p; j++) total += weights_(p, j) * x[t - 1 - j];
    return total;
  }

  int k_ = 0;
  matrix<Type> weights_;    // row p predicts from the last p values
  vector<Type> variances_;  // of each predictor's error
};

template <class Given = void, class Derived>
auto ARk(const Eigen::DenseBase<Derived>& phi) {
  return ARk_t<typename Derived::Scalar>(phi);
}

// A process in continuous time, with drift x'' = -x / scale^2 + 2 shape x' / scale.
template <class Type>
class contAR2_t : public tmbci::Gaussian<contAR2_t<Type>, Type> {
 public:
  contAR2_t() = default;
  contAR2_t(const vector<Type>& grid, Type shape, Type scale = 1) {
    matrix<Type> drift(2, 2), stationary(2, 2);
    drift(0, 1) = 1, drift(1, 0) = -1 / (scale * scale), drift(1, 1) = 2 * shape / scale;
    stationary(0, 0) = 1, stationary(1, 1) = 1 / (scale * scale);
    for (int t = 0; t < grid.size(); t++) {
      matrix<Type> E(2, 2);
      if (t) E = tmbci::exponential<Type>(drift * (grid[t] - grid[t - 1]));
      const matrix<Type> explained =
          tmbci::product<Type>(tmbci::product(E, stationary), E.transpose());
      steps_.push_back({E, MVNORM_t<Type>(stationary - explained)});
    }
  }

  using tmbci::Gaussian<contAR2_t, Type>::operator();
  Type operator()(const vector<Type>& x, const vector<Type>& slope) const {
    tmbci::check_sizes("contAR2", x.size(), slope.size());
    array<Type> states(2, x.size());
    for (int t = 0; t < x.size(); t++) states(0, t) = x[t], states(1, t) = slope[t];
    return (*this)(states);
  }

  // The value and the slope at each time are adjacent.
  Type evaluate(const array<Type>& x) const {
    tmbci::check_sizes("contAR2", 2 * steps_.size(), x.size());
    Type total = 0;
    vector<Type> error(2);
    for (std::size_t t = 0; t < steps_.size(); t++) {
      for (int k = 0; k < 2; k++) {
        error[k] = x[2 * t + k];
        for (int l = 0; t && l < 2; l++) error[k] -= steps_[t].transition(k, l) * x[2 * t - 2 + l];
      }
      total += steps_[t].noise(error);
    }
    return total;
  }

 private:
  struct Step {
    matrix<Type> transition;
    MVNORM_t<Type> noise;
  };
  std::vector<Step> steps_;
};

template <class Type, class Shape, class Scale = int>
contAR2_t<Type> contAR2(const vector<Type>& grid, Shape shape, Scale scale = 1) {
  return {grid, shape, scale};
}

}  // namespace density
