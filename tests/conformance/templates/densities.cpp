// Every density class, on a latent array u that is observed with Poisson noise.
#include <TMB.hpp>
using namespace density;
using namespace R_inla;
using namespace Eigen;

template <class Type>
matrix<Type> decaying(int n, Type rho) {
  matrix<Type> S(n, n);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) S(i, j) = pow(rho, abs(i - j)) * sqrt((1.0 + i) * (1.0 + j));
  return S;
}

// A template's own density: the multivariate t.
template <class Type>
class Student : public MVNORM_t<Type> {
  Type df;

 public:
  Student(matrix<Type> S, Type df_) : MVNORM_t<Type>(S), df(df_) {}
  Type operator()(vector<Type> x) {
    Type p = x.size();
    return -Type(.5) * this->logdetQ + Type(.5) * (df + p) * log(Type(1) + this->Quadform(x) / df);
  }
};

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(check);
  DATA_VECTOR(y);
  DATA_SPARSE_MATRIX(G);
  DATA_ARRAY(points);
  DATA_STRUCT(mesh, spde_t);
  DATA_STRUCT(triangles, spde_aniso_t);
  PARAMETER_VECTOR(a);
  PARAMETER_ARRAY(u);
  PARAMETER(w);

  vector<Type> x = u.vec(), sd(x.size());
  int n = x.size(), rows = u.dim[0];
  for (int i = 0; i < n; i++) sd(i) = exp(a(1) * i / n);
  Type rho = invlogit(a(0)), s = exp(a(1));
  SparseMatrix<Type> I(G.rows(), G.rows());
  I.setIdentity();
  SparseMatrix<Type> Q = G + exp(a(2)) * I;
  vector<Type> three = a.head(3);
  Type nll = Type(4) * (w - a(3)) * (w - a(3));

  if (check == "mvnorm") {
    MVNORM_t<Type> f(decaying(n, rho));
    nll += f(x) + MVNORM(decaying(n, rho / 2), false)(x * s);
    matrix<Type> cov = f.cov(), precision = f.Q;
    vector<Type> coloured = f.sqrt_cov_scale(x);
    Type logdet = f.logdetQ, form = f.Quadform(x);
    REPORT(cov) REPORT(precision) REPORT(coloured) REPORT(logdet) REPORT(form)
  }
  if (check == "mvnorm_large") nll += MVNORM(decaying(n, rho))(x);
  if (check == "mvnorm_random") nll += MVNORM(decaying(n, invlogit(a(0) + w)))(x);
  if (check == "mvnorm_keep") {
    vector<Type> keep = invlogit(three);
    nll += MVNORM(decaying(3, rho))(x.head(3), keep) + N01<Type>()(x);
  }
  if (check == "student") nll += Student<Type>(decaying(n, rho), s + 30)(x);
  if (check == "unstructured") {
    vector<UNSTRUCTURED_CORR_t<Type> > f(2);
    f(1) = UNSTRUCTURED_CORR(a);
    for (int t = 0; t < u.cols(); t++) nll += VECSCALE(f(1), sd.head(4))(u.col(t));
    REPORT(f(1).cov());
  }
  if (check == "ar1") {
    AR1_t<N01<Type> > f;
    f = AR1(rho);
    nll += SCALE(f, s)(x) + VECSCALE(AR1(-rho), sd)(x) + N01<Type>()(w);
  }
  if (check == "ar1_array") nll += AR1(rho)(u);
  if (check == "ar1_random") nll += SCALE(AR1(invlogit(w)), exp(w * a(1)))(x);
  if (check == "ar1_mvnorm") nll += AR1(rho, MVNORM(decaying(rows, invlogit(a(1)))))(u);
  if (check == "ar1_nested") nll += AR1(rho, AR1(invlogit(a(1)), AR1(-invlogit(a(2)))))(u);
  if (check == "ark") {
    vector<Type> phi = three * Type(0.5);
    ARk_t<Type> f(phi);
    nll += f(x);
    vector<Type> cov = f.cov(7);
    REPORT(cov);
  }
  if (check == "gmrf") {
    GMRF_t<Type> f(Q);
    nll += SCALE(f, s)(x) + GMRF(Q, false)(x) + f.Quadform(x);
    vector<Type> variance = f.variance(), scaled = SCALE(f, s).variance();
    REPORT(variance) REPORT(scaled)
  }
  if (check == "gmrf_order") nll += GMRF(Q, 2)(x) + GMRF(Q, 3, false)(x);
  if (check == "gmrf_random") nll += GMRF(SparseMatrix<Type>(G + exp(w) * I))(x);
  if (check == "gmrf_grid") nll += GMRF(points, s)(x) + GMRF(points, sd, 2)(x);
  if (check == "separable") nll += SEPARABLE(AR1(rho), SCALE(GMRF(Q), s))(u);
  if (check == "separable_three") {
    nll += SEPARABLE(ARk(vector<Type>(three.head(2) / Type(2))),
                     SEPARABLE(VECSCALE(UNSTRUCTURED_CORR(three), exp(three)), AR1(rho)))(u);
    array<Type> image = SEPARABLE(AR1(rho), MVNORM(decaying(3, rho))).jacobian(u);
    REPORT(image);
  }
  if (check == "separable_left") nll += SEPARABLE(SEPARABLE(AR1(rho), AR1(-rho)), AR1(s))(u);
  if (check == "proj") {
    vector<int> kept(4);
    kept << 0, 2, 3, 5;
    nll += PROJ(GMRF(Q), kept)(x) + PROJ(AR1(rho), vector<int>(kept.head(3)))(x) + N01<Type>()(x);
  }
  if (check == "contar2") {
    vector<Type> grid(n / 2), value = x.head(n / 2), slope = x.tail(n / 2);
    for (int i = 0; i < n / 2; i++) grid(i) = i + 0.1 * i * i;
    nll += contAR2(grid, -rho, s)(value, slope);
  }
  if (check == "spde") nll += GMRF(Q_spde(mesh, s))(x);
  if (check == "anisotropic") {
    matrix<Type> H(2, 2);
    H << exp(a(0)), a(2), a(2), (1 + a(2) * a(2)) / exp(a(0));
    SparseMatrix<Type> precision = Q_spde(triangles, s, H);
    nll += GMRF(precision)(x);
    REPORT(precision);
  }
  return nll - dpois(y, exp(x), true).sum();
}
