// What the frozen answers cannot check: TMB's version there lacks it, gets it wrong, or draws it.
#include <TMB.hpp>
using namespace density;

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(check);
  DATA_MATRIX(base);
  PARAMETER_VECTOR(theta);
  PARAMETER_VECTOR(u);

  vector<Type> a = theta + u, out;
  int n = base.rows();
  matrix<Type> X = base;
  for (int k = 0; k < X.size(); k++) X(k) *= a(k % 3);
  matrix<Type> symmetric = X + X.transpose(), positive = atomic::matmul(symmetric, symmetric);
  vector<Type> column = X.col(0), knots(n);
  for (int i = 0; i < n; i++) knots(i) = i + 0.2 * i * i;

  if (check == "sqrtm") out = atomic::sqrtm(positive).vec();
  if (check == "absm") out = atomic::absm(symmetric).vec();
  if (check == "expm") out = expm(X).vec();
  if (check == "logdet") out = std::vector<Type>{atomic::logdet(X), X.determinant()};
  if (check == "inverse") out = X.inverse().vec();
  if (check == "log1p") out = std::vector<Type>{log1p(a(0) * 1e-12) * 1e12, expm1(a(1) * 1e-12) * 1e12, erf(a(2))};
  if (check == "sort") out = atomic::sort(column);
  if (check == "order") out = atomic::order(column) + tmbutils::order<Type>(column)(knots);
  if (check == "interval") out = atomic::subset(X.vec(), atomic::findInterval(knots, exp(a)));
  if (check == "periodic") {
    column(n - 1) = column(0);
    out = splinefun<Type>(knots, column, 1)(vector<Type>(knots * 1.7 - 1));
  }
  if (check == "spline") out = splinefun<Type>(knots, column, 2)(exp(a));
  if (check == "fft") {
    vector<std::complex<Type> > z(X.size());
    for (int k = 0; k < z.size(); k++) z(k) = std::complex<Type>(X(k), symmetric(k));
    vector<std::complex<Type> > forward = atomic::fft(z), backward = atomic::fft(z, true);
    out.resize(z.size());
    for (int k = 0; k < z.size(); k++) out(k) = forward(k).real() + 2 * backward(k).imag();
  }
  if (check == "loose") {
    using namespace atomic::Rmath;
    CppAD::vector<Type> first{a(0)};
    vector<Type> flipped = a.reverse(), least = a.min(flipped), most = (a * 2).max(flipped).max(0).min(9.0);
    out = std::vector<Type>{least(0), most(2), invlogit<Type>(1) + lgamma<Type>(n), atomic::pnorm1(first)[0],
                            atomic::qnorm1(first)[0], Rf_pnorm5(40, 1, 2, 0, 1) + Rf_lgammafn(5) + Rf_psigamma(2, 1)};
  }
  if (check == "repeated")
    for (int i = 0; i < 10; i++) out = std::vector<Type>{MVNORM(positive)(knots)};
  if (check == "theta") out = this->theta;
  if (check == "levels") {
    DATA_FACTOR(group);
    out = std::vector<Type>{Type(NLEVELS(group))};
  }
  if (check == "dense") out = std::vector<Type>{MVNORM(positive)(knots)};
  if (check == "sparse") {
    DATA_SPARSE_MATRIX(G);
    out = std::vector<Type>{GMRF(a(0) * G)(vector<Type>(G.rows()))};
  }

  SIMULATE {
    DATA_SPARSE_MATRIX(G);
    int draws = 20000;
    matrix<Type> S = base * base.transpose();
    vector<Type> phi = a.head(2) / 3, x(6);
    array<Type> mvnorm(3, draws), ar1(6, draws), ark(6, draws), gmrf(6, draws), unstructured(3, draws);
    array<Type> nested(3, 2, draws), separable(6, 3, draws), slice(6, 3);
    for (int i = 0; i < draws; i++) {
      mvnorm.col(i) = MVNORM(S).simulate();
      SCALE(AR1(phi(0)), a(1)).simulate(ar1.col(i));
      ARk(phi).simulate(ark.col(i));
      gmrf.col(i) = GMRF(G, 2).simulate();
      VECSCALE(UNSTRUCTURED_CORR(a), a).simulate(unstructured.col(i));
      AR1(phi(0), MVNORM(S)).simulate(nested.col(i));
      SEPARABLE(MVNORM(S), GMRF(G)).simulate(slice);
      separable.col(i) = slice;
    }
    REPORT(mvnorm) REPORT(ar1) REPORT(ark) REPORT(gmrf) REPORT(unstructured) REPORT(nested) REPORT(separable)
  }

  Type nll = 500 * (u * u).sum();
  for (int k = 0; k < out.size(); k++) nll += cos(1.0 + k) * out(k);
  REPORT(out);
  return nll;
}
