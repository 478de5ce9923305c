// A row vector times the first terms of the exponential of a sparse matrix.
#pragma once

#include "tmbci/containers/sparse.hpp"
#include "tmbci/numerics/user_atomic.hpp"
#include "tmbci/r/numbers.hpp"

namespace tmbci {

// From a table of (n, then each entry's row and column), the number of terms, the entries and v.
// As one operation, it keeps that number live and the tape short.
struct ExponentialSeries {
  static constexpr bool kIsFormula = true;

  template <class Type>
  static int size(const CppAD::vector<Type>& x) {
    return *kept(x[0]);
  }
  template <class Type>
  static void forward(const CppAD::vector<Type>& x, CppAD::vector<Type>& y) {
    const Index n = y.size(), entries = x.size() - 2 - n;
    const double* places = kept(x[0]) + 1;
    CppAD::vector<Type> term(x.data() + 2 + entries, x.data() + x.size());
    if (std::isnan(value(x[1]))) std::fill(y.begin(), y.end(), Type(NAN));
    for (int k = 1; k <= value(x[1]); k++) {
      for (Index i = 0; i < n; i++) y[i] += term[i];
      CppAD::vector<Type> next(n);
      for (Index e = 0; e < entries && k + 1 <= value(x[1]); e++)
        next[places[2 * e + 1]] += term[places[2 * e]] * x[2 + e];
      for (Index i = 0; i < n; i++) term[i] = next[i] / k;
    }
  }
};

}  // namespace tmbci

namespace sparse_matrix_exponential {

template <class Type>
struct config {
  int Nmax = 100;
  bool normalize = false, warn = true, trace = true;
};

// v -> the sum of v' A^k / k!, for k under min(N, Nmax).
template <class Type>
class expm_series {
 public:
  expm_series() = default;
  expm_series(const Eigen::SparseMatrix<Type>& A, Type N, config<Type> settings = {})
      : n_(A.rows()) {
    tmbci::check_square("A sparse exponential", A.rows(), A.cols());
    if (settings.warn && N > settings.Nmax)
      Rf_warning("A sparse exponential needs over Nmax = %d terms, and is cut short.",
                 settings.Nmax);
    std::vector<double> places{double(n_)};
    inputs_ = {0, CondExpGt(N, settings.Nmax, settings.Nmax, N)};
    tmbci::for_each_entry(A, [&](int i, int j, const Type& entry) {
      places.push_back(i), places.push_back(j), inputs_.push_back(entry);
    });
    inputs_[0] = tmbci::keep(places);
  }

  vector<Type> operator()(const vector<Type>& v) const {
    if (inputs_.empty()) tmbci::fail("A sparse exponential is called before it has a matrix.");
    tmbci::check_sizes("a sparse exponential", n_, v.size());
    CppAD::vector<Type> x = inputs_;
    x.insert(x.end(), v.data(), v.data() + v.size());
    return tmbci::UserAtomic<tmbci::ExponentialSeries>::call(x);
  }

 private:
  tmbci::Index n_ = 0;
  CppAD::vector<Type> inputs_;
};

// v -> v' exp(Q), by uniformisation: exp(-rho) times the series of Q + rho I.
template <class Type>
class expm_generator {
 public:
  expm_generator() = default;
  expm_generator(const Eigen::SparseMatrix<Type>& Q, config<Type> settings = {})
      : normalize_(settings.normalize) {
    tmbci::check_square("expm_generator", Q.rows(), Q.cols());
    vector<Type> diagonal(Q.rows());
    for (int i = 0; i < Q.rows(); i++) diagonal[i] = Q.coeff(i, i);
    rho_ = -::min(diagonal);
    const auto column = [&](tmbci::Index j, auto add) {
      for (typename Eigen::SparseMatrix<Type>::InnerIterator entry(Q, j); entry; ++entry)
        add(entry.row(), entry.value());
      add(j, rho_);
    };
    series_ = {tmbci::by_sums<Type>(Q.rows(), Q.cols(), column), ceil(rho_ + 4 * sqrt(rho_) + 5),
               settings};
  }

  vector<Type> operator()(const vector<Type>& v) const {
    const vector<Type> sum = series_(v);
    return sum * Type(normalize_ ? 1 / sum.sum() : exp(-rho_));
  }

 private:
  bool normalize_ = false;
  Type rho_;
  expm_series<Type> series_;
};

}  // namespace sparse_matrix_exponential
