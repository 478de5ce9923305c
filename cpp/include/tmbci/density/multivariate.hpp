// Gaussian densities with a dense covariance.
#pragma once

#include "tmbci/density/base.hpp"

namespace density {

template <class Type>
class MVNORM_t : public tmbci::Gaussian<MVNORM_t<Type>, Type> {
  using Base = tmbci::Gaussian<MVNORM_t, Type>;

 public:
  matrix<Type> Sigma, Q;  // covariance and precision
  Type logdetQ = 0;
  mutable matrix<Type> L_Sigma;  // the Cholesky factor, once a draw has needed it

  MVNORM_t() = default;
  MVNORM_t(const matrix<Type>& covariance, bool = true) { setSigma(covariance); }

  TMBCI_NOINLINE void setSigma(const matrix<Type>& covariance, bool = true) {
    tmbci::Inverted<Type> inverted = tmbci::invert(covariance, true, "MVNORM");
    Sigma = covariance;
    Q = std::move(inverted.inverse);
    logdetQ = -inverted.log_determinant;
  }
  matrix<Type> cov() const { return Sigma; }
  vector<Type> variance() const { return Sigma.diagonal(); }
  Type Quadform(const vector<Type>& x) const { return quadratic(x.data(), x.size()); }

  using Base::operator(), Base::simulate;
  vector<Type> simulate() const { return this->draw(Sigma.rows()); }

  // The density of the elements whose weight is 1. One whose weight is 0 adds nothing.
  Type operator()(const vector<Type>& x, const vector<Type>& keep) const {
    tmbci::check_sizes("MVNORM", Sigma.rows(), x.size());
    tmbci::check_sizes("MVNORM", x.size(), keep.size());
    matrix<Type> kept = Sigma;
    vector<Type> weighted = x;
    for (int j = 0; j < x.size(); j++) {
      for (int i = 0; i < x.size(); i++) kept(i, j) *= keep[i] * keep[j];
      kept(j, j) += (1 - keep[j]) / (2 * M_PI);
      weighted[j] *= keep[j];
    }
    return MVNORM_t(kept)(weighted);
  }

  Type evaluate(const array<Type>& x) const {
    return 0.5 * quadratic(x.data(), x.size()) + (x.size() * tmbci::kLogRootTwoPi - 0.5 * logdetQ);
  }
  tmbci::Sparse<Type> precision(const vector<int>& dim) const {
    tmbci::check_sizes("MVNORM", Q.rows(), tmbci::count_of(dim));
    return asSparseMatrix(Q);
  }
  array<Type> colour(array<Type> u) const {
    if (L_Sigma.size() == 0 || !std::equal(Sigma.data(), Sigma.data() + Sigma.size(),
                                           factored_.data(), factored_.data() + factored_.size()))
      L_Sigma = tmbci::cholesky(factored_ = Sigma);
    u = L_Sigma * u;
    return u;
  }

 private:
  // In few dimensions, one term per pair. In many, one per row of Q.
  TMBCI_NOINLINE Type quadratic(const Type* x, tmbci::Index n) const {
    constexpr int kMostForPairs = 24;
    tmbci::check_sizes("MVNORM", Q.rows(), n);
    Type diagonal = 0, below = 0;
    for (int j = 0; j < n; j++) {
      diagonal += Q(j, j) * (x[j] * x[j]);
      Type row = 0;
      for (int i = j + 1; i < n; i++)
        n > kMostForPairs ? row += Q(i, j) * x[i] : below += Q(i, j) * (x[i] * x[j]);
      below += row * x[j];
    }
    return diagonal + 2 * below;
  }

  mutable matrix<Type> factored_;  // the Sigma that L_Sigma is of
};

template <class Given = void, class Derived>
MVNORM_t<typename Derived::Scalar> MVNORM(const Eigen::EigenBase<Derived>& Sigma, bool = true) {
  return MVNORM_t<typename Derived::Scalar>(Sigma);
}

// theta fills a unit lower triangular L by rows. The covariance is L L', scaled to a correlation.
template <class Type>
class UNSTRUCTURED_CORR_t : public MVNORM_t<Type> {
 public:
  UNSTRUCTURED_CORR_t() = default;
  TMBCI_NOINLINE UNSTRUCTURED_CORR_t(const vector<Type>& theta) {
    const int n = std::lround((1 + std::sqrt(1 + 8.0 * theta.size())) / 2);
    if (n * (n - 1) / 2 != theta.size())
      tmbci::fail("UNSTRUCTURED_CORR needs n (n - 1) / 2 values for some n, not %td.",
                  theta.size());
    matrix<Type> L(n, n), transposed(n, n);
    for (int i = 0, k = 0; i < n; i++)
      for (int j = 0; j <= i; j++) transposed(j, i) = L(i, j) = j < i ? theta[k++] : Type(1);
    const matrix<Type> covariance = tmbci::product(L, transposed);
    matrix<Type> correlation(n, n);
    for (int i = 0; i < n; i++)
      for (int j = 0; j <= i; j++)
        correlation(i, j) = correlation(j, i) =
            j < i ? covariance(i, j) / sqrt(covariance(i, i) * covariance(j, j)) : Type(1);
    this->setSigma(correlation);
  }
};

template <class Given = void, class Derived>
auto UNSTRUCTURED_CORR(const Eigen::DenseBase<Derived>& theta) {
  return UNSTRUCTURED_CORR_t<typename Derived::Scalar>(theta);
}

// Independent standard normals.
template <class Type>
class N01 : public tmbci::Gaussian<N01<Type>, Type> {
 public:
  using tmbci::Gaussian<N01, Type>::operator();
  Type operator()(Type x) const {
    return tmbci::mark<Type>(0.5 * (x * x) + tmbci::kLogRootTwoPi, tmbci::Law::Gaussian, true, &x,
                             1);
  }

  Type evaluate(const array<Type>& x) const {
    Type squares = 0;
    for (tmbci::Index i = 0; i < x.size(); i++) squares += x[i] * x[i];
    return 0.5 * squares + x.size() * tmbci::kLogRootTwoPi;
  }
  tmbci::Sparse<Type> precision(const vector<int>& dim) const {
    const tmbci::Index n = tmbci::count_of(dim);
    return tmbci::by_columns<Type>(n, n, [](tmbci::Index j, auto add) { add(j, 1); });
  }
  array<Type> colour(const array<Type>& u) const { return u; }
};

}  // namespace density
