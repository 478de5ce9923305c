// Gaussian Markov random fields.
#pragma once

#include <memory>

#include "tmbci/density/base.hpp"

namespace density {

// The precision is Q to the power `order`. Without `normalize`, its log-determinant is left out.
template <class Type>
class GMRF_t : public tmbci::Gaussian<GMRF_t<Type>, Type> {
  using Sparse = tmbci::Sparse<Type>;

 public:
  GMRF_t() = default;
  GMRF_t(const Sparse& Q, int order = 1, bool normalize = true) { setQ(Q, order, normalize); }

  // The columns of `points` are integer coordinates, and neighbours are 1 apart.
  // Q is the graph's Laplacian plus diag(delta).
  GMRF_t(const array<Type>& points, const vector<Type>& delta, int order = 1,
         bool normalize = true) {
    const int n = points.cols(), rank = points.rows();
    tmbci::check_sizes("GMRF", n, delta.size());
    const auto column = [&](int j, auto add) {
      std::vector<int> linked;
      for (int i = 0; i < n; i++) {
        double distance = 0;
        for (int k = 0; k < rank; k++)
          distance += std::fabs(asDouble(points(k, i)) - asDouble(points(k, j)));
        if (i == j || distance == 1) linked.push_back(i);
      }
      for (int i : linked) add(i, i == j ? delta[j] + (linked.size() - 1) : Type(-1));
    };
    setQ(tmbci::by_columns<Type>(n, n, column), order, normalize);
  }

  TMBCI_NOINLINE void setQ(const Sparse& Q, int order = 1, bool normalize = true) {
    tmbci::check_square("GMRF", Q.rows(), Q.cols());
    if (order < 1) tmbci::fail("The order of a GMRF must be at least 1, not %d.", order);
    const auto field = std::make_shared<Field>();
    field->Q = Q;
    for (int k = 1; k < order; k++) field->Q = tmbci::product(field->Q, Q);
    field->folded = tmbci::fold(field->Q);
    // Asking tells the core that the term is left out, and lets it see what that term would be.
    if (!normalize && tmbci::is_ad<Type>) normalize = tmbci::host().is_tracked("log det Q");
    field->log_determinant = normalize ? order * tmbci::log_determinant(Q) : Type(0);
    field_ = field;
  }

  Type Quadform(const vector<Type>& x) const { return 2 * half_quadratic(x.data(), x.size()); }
  vector<Type> variance() const { return tmbci::dense_inverse(field().Q, "variance").diagonal(); }

  using tmbci::Gaussian<GMRF_t, Type>::simulate;
  vector<Type> simulate() const { return this->draw(field().Q.rows()); }

  Type evaluate(const array<Type>& x) const {
    return half_quadratic(x.data(), x.size()) +
           (x.size() * tmbci::kLogRootTwoPi - 0.5 * field().log_determinant);
  }
  Sparse precision(const vector<int>& dim) const {
    tmbci::check_sizes("GMRF", field().Q.rows(), tmbci::count_of(dim));
    return field().Q;
  }
  array<Type> colour(array<Type> u) const {
    tmbci::check_sizes("GMRF", field().Q.rows(), u.size());
    if (!field().factor) field().factor = std::make_unique<tmbci::SparseFactor<Type>>(field().Q);
    u = field().factor->colour(u);
    return u;
  }

 private:
  // Copies share it, since wrappers such as SCALE copy their density.
  struct Field {
    Sparse Q, folded;
    Type log_determinant;
    std::unique_ptr<tmbci::SparseFactor<Type>> factor;
  };

  Field& field() const {
    if (!field_) tmbci::fail("A GMRF was used before it was given a precision matrix.");
    return *field_;
  }
  Type half_quadratic(const Type* x, tmbci::Index n) const {
    tmbci::check_sizes("GMRF", field().Q.rows(), n);
    return tmbci::half_quadratic(field().folded, x);
  }

  std::shared_ptr<Field> field_;
};

template <class Type>
GMRF_t<Type> GMRF(const Eigen::SparseMatrix<Type>& Q, int order, bool normalize = true) {
  return {Q, order, normalize};
}
template <class Type>
GMRF_t<Type> GMRF(const Eigen::SparseMatrix<Type>& Q, bool normalize = true) {
  return {Q, 1, normalize};
}
template <class Given = void, class Derived, class... Options>
auto GMRF(const Eigen::SparseMatrixBase<Derived>& Q, Options... options) {
  return GMRF(Eigen::SparseMatrix<typename Derived::Scalar>(Q), options...);
}
template <class Type>
GMRF_t<Type> GMRF(const array<Type>& points, const vector<Type>& delta, int order = 1,
                  bool normalize = true) {
  return {points, delta, order, normalize};
}
template <class Type>
GMRF_t<Type> GMRF(const array<Type>& points, Type delta, int order = 1, bool normalize = true) {
  return {points, vector<Type>(vector<Type>::Constant(points.cols(), delta)), order, normalize};
}

}  // namespace density
