// Each function of a symmetric matrix, on a matrix that need not be symmetric.
#include <TMB.hpp>

template <class Type>
Type weigh(const matrix<Type>& M) {
  Type total = 0;
  for (int k = 0; k < M.size(); k++) total += sin(1.0 + k) * M(k);
  return total;
}

template <class Type>
Type read(const std::string& kind, matrix<Type> A, Type size) {
  using namespace density;
  const int n = A.rows();
  vector<Type> x(n), keep(n);
  array<Type> grid(n, n);
  for (int i = 0; i < n; i++) x[i] = size * sin(1.0 + i), keep[i] = i != 1;
  for (int k = 0; k < n * n; k++) grid[k] = size * cos(1.0 + k);
  Eigen::SparseMatrix<Type> Q = asSparseMatrix(A);
  Type log_determinant = 0;
  if (kind == "MVNORM") return MVNORM(A)(x);
  if (kind == "MVNORM plain") return MVNORM(A, false)(x);
  if (kind == "MVNORM keep") return MVNORM(A)(x, keep);
  if (kind == "MVNORM cov") return weigh(MVNORM(A).cov());
  if (kind == "SEPARABLE") return SEPARABLE(MVNORM(A), GMRF(Q))(grid);
  if (kind == "SEPARABLE fields") return SEPARABLE(GMRF(Q), GMRF(Q))(grid);
  if (kind == "AR1 of MVNORM") return AR1(Type(0.3), MVNORM(A))(grid);
  if (kind == "AR1 of GMRF") return AR1(Type(0.3), GMRF(Q))(grid);
  if (kind == "VECSCALE") return VECSCALE(MVNORM(A), vector<Type>(2.0 + x))(x);
  if (kind == "GMRF") return GMRF(Q)(x);
  if (kind == "GMRF squared") return GMRF(Q, 2)(x);
  if (kind == "GMRF variance") return (GMRF(Q).variance() * x).sum();
  if (kind == "invertSparseMatrix") return weigh(tmbutils::invertSparseMatrix(Q));
  if (kind == "matinvpd") return weigh(atomic::matinvpd(A, log_determinant));
  if (kind == "matinvpd logdet") return atomic::matinvpd(A, log_determinant), log_determinant;
  if (kind == "matinv") return weigh(atomic::matinv(A));
  if (kind == "logdet") return atomic::logdet(A);
  if (kind == "sqrtm") return weigh(atomic::sqrtm(A));
  if (kind == "absm") return weigh(atomic::absm(A));
  if (kind == "expm") return weigh(atomic::expm(A));
  if (kind == "llt") return weigh(matrix<Type>(A.llt().matrixL()));
  if (kind == "ldlt") return weigh(matrix<Type>(A.ldlt().solve(x.matrix())));
  if (kind == "SimplicialLDLT") {
    Eigen::SimplicialLDLT<Eigen::SparseMatrix<Type>> factor(Q);
    return weigh(matrix<Type>(factor.solve(x.matrix())));
  }
  return 0;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(kind);
  DATA_MATRIX(shape);
  PARAMETER_VECTOR(a);
  matrix<Type> A = shape;
  for (int k = 0; k < A.size(); k++) A(k) *= exp(a[k % a.size()]);
  Type value = read(kind, A, Type(1) + a[0]) * (1 + a.sum());  // so that all of a is used
  REPORT(value);
  return value;
}
