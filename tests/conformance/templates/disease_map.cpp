// Counts by area and year: a Leroux field that is AR(1) in time, and penalised smooths.
#include <TMB.hpp>

namespace maps {
template <class Type>
struct LOSM_t : vector<Eigen::SparseMatrix<Type> > {
  LOSM_t(SEXP x) {
    (*this).resize(LENGTH(x));
    for (int i = 0; i < LENGTH(x); i++) (*this)(i) = tmbutils::asSparseMatrix<Type>(VECTOR_ELT(x, i));
  }
};

template <class Type>
Type minus_one_to_one(Type x) { return Type(2) * invlogit(x) - Type(1); }

template <class Type>
Eigen::SparseMatrix<Type> leroux(const matrix<int>& edges, int n, Type lambda) {
  typedef Eigen::Triplet<Type> T;
  std::vector<T> entries;
  for (int i = 0; i < n; ++i) entries.push_back(T(i, i, 1 - lambda));
  for (int e = 0; e < edges.rows(); ++e)
    for (int k = 0; k < 2; ++k) {
      entries.push_back(T(edges(e, k), edges(e, k), lambda));
      entries.push_back(T(edges(e, k), edges(e, 1 - k), -lambda));
    }
  Eigen::SparseMatrix<Type> Q(n, n);
  Q.setFromTriplets(entries.begin(), entries.end());
  return Q;
}
}  // namespace maps

template <class Type>
Type objective_function<Type>::operator()() {
  using namespace density;
  DATA_ARRAY(cases);
  DATA_IMATRIX(edges);
  DATA_STRUCT(Zs, maps::LOSM_t);
  DATA_STRUCT(penalties, maps::LOSM_t);
  DATA_STRING(link);
  PARAMETER(intercept);
  PARAMETER(logit_lambda);
  PARAMETER(ar1_phi);
  PARAMETER(ln_sigma);
  PARAMETER_VECTOR(ln_smooth);
  PARAMETER_ARRAY(field);
  PARAMETER_MATRIX(b_smooth);

  const int n_s = cases.dim(0), n_t = cases.dim(1);
  Type jnll = 0.0, rho = maps::minus_one_to_one(ar1_phi);
  auto Q = maps::leroux(edges, n_s, invlogit(logit_lambda));
  jnll += SCALE(GMRF(Q, true), exp(ln_sigma))(field.col(0));
  for (int t = 1; t < n_t; t++)
    jnll += SCALE(GMRF(Q, true), exp(ln_sigma) * sqrt(1. - rho * rho))(field.col(t) - rho * field.col(t - 1));
  SIMULATE {
    vector<Type> tmp(n_s);
    GMRF(Q).simulate(tmp);
    field.col(0) = tmp * exp(ln_sigma);
    REPORT(field);
  }

  vector<Type> eta = field.vec() + intercept;
  for (int s = 0; s < Zs.size(); s++) {
    vector<Type> beta_s = b_smooth.col(s);
    Type form = 0;
    for (int k = 0; k < penalties(s).outerSize(); ++k)
      for (typename Eigen::SparseMatrix<Type>::InnerIterator it(penalties(s), k); it; ++it)
        form += beta_s(it.row()) * it.value() * beta_s(it.col());
    jnll += 0.5 * (exp(ln_smooth(s)) * form - beta_s.size() * ln_smooth(s));
    eta += Zs(s) * beta_s;
  }
  auto inverse_link = [&](Type x) -> Type { return link == "log" ? exp(x) : x; };
  for (int i = 0; i < cases.size(); i++)
    if (!std::isnan(asDouble(cases[i]))) jnll -= dpois(cases[i], inverse_link(eta[i]), true);

  matrix<Type> covariance = tmbutils::invertSparseMatrix(Q);
  Type typical_sd = exp(ln_sigma + 0.5 * covariance.diagonal().array().log().mean());
  ADREPORT(typical_sd);
  ADREPORT(rho);
  return jnll;
}
