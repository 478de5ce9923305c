// Matrix functions, integration, derivatives, splines and atomic functions, of a = theta + u.
#include <TMB.hpp>

template <class Type>
Type weigh(matrix<Type> x) {
  Type total = 0;
  for (int i = 0; i < x.size(); i++) total += x(i) * cos(1.0 + i);
  return total;
}

// Its largest element in each column is off the diagonal.
template <class Type>
matrix<Type> general(int n, vector<Type> a) {
  matrix<Type> X(n, n);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) X(i, j) = 0.3 * sin(a((i + j) % 3) + i * j + j) + 2.0 * (i == (j + 1) % n);
  return X;
}

template <class Type>
struct bump {
  typedef Type Scalar;
  Type centre, width, u, w;
  Type operator()(Type x) { return exp(-(x - centre) * (x - centre) / width); }
  Type operator()() { return exp(-u * u - w * w + centre * u * w / 2); }
};

template <class Type>
struct surface {
  Type tilt;
  Type operator()(vector<Type> x) { return exp(tilt * x(0) * x(1)); }
};

struct field {
  template <class T>
  T operator()(vector<T> x) { return exp(x(0) * x(1)) + lgamma(x(2) + T(3)) * pow(x(0) + T(2), x(1)); }
};
struct flow {
  template <class T>
  vector<T> operator()(vector<T> x) {
    vector<T> y(2);
    y << sin(x(0)) * x(2), pnorm(x(1) * x(0));
    return y;
  }
};

double lambert(double x) {
  double w = 0;
  while (fabs(w * exp(w) - x) > 1e-14) w -= (w - x * exp(-w)) / (1 + w);
  return w;
}
TMB_ATOMIC_VECTOR_FUNCTION(LambertW, 1, ty[0] = lambert(tx[0]);,
                           Type W = ty[0]; px[0] = py[0] / (exp(W) * (Type(1) + W));)
// From (x, y, c, d) to (c x y, sin(x + d) y).
TMB_ATOMIC_VECTOR_FUNCTION(two_of_four, 2, ty[0] = tx[2] * tx[0] * tx[1]; ty[1] = sin(tx[0] + tx[3]) * tx[1];,
                           px[3] = py[1] * cos(tx[0] + tx[3]) * tx[1]; px[2] = py[0] * tx[0] * tx[1];
                           px[0] = py[0] * tx[2] * tx[1] + px[3];
                           px[1] = py[0] * tx[2] * tx[0] + py[1] * sin(tx[0] + tx[3]);)

template <class Float>
Float huber(Float x, Float centre, Float k) {
  Float r = x - centre;
  if (r < 0) r = -r;
  if (r < k) return r * r * exp(r) / 2.0;
  return k * r - 0.1;
}
TMB_BIND_ATOMIC(bound_huber, 110, huber(x[0], x[1], x[2]))

template <class Type>
vector<Type> softmax(vector<Type> x) { return exp(x) / exp(x).sum(); }
REGISTER_ATOMIC(softmax)

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(check);
  DATA_INTEGER(n);
  PARAMETER_VECTOR(theta);
  PARAMETER_VECTOR(u);

  vector<Type> a = theta + u;
  matrix<Type> X = general(n, a), P = X * X.transpose(), out(1, 1);
  out.setZero();

  if (check == "inverse") {
    out = atomic::matinv(X) + atomic::matmul(X, P) / 10 + X.inverse() * atomic::logdet(P);
    // TMB's derivative of logdet holds only for a symmetric matrix.
    REPORT(atomic::logdet(X));
    out(0) += X.determinant() / pow(2, n);
  }
  if (check == "positive") {
    Type logdet;
    out = atomic::matinvpd(P, logdet);
    CppAD::vector<Type> both = atomic::invpd(atomic::mat2vec(P));
    out += (logdet + both[0]) * atomic::vec2mat(both, n, n, 1);
    out += tmbutils::invertSparseMatrix(tmbutils::asSparseMatrix(P));
  }
  if (check == "eigen") {
    matrix<Type> L = P.llt().matrixL();
    Eigen::SparseMatrix<Type> S = P.sparseView();
    Eigen::SimplicialLDLT<Eigen::SparseMatrix<Type> > factor(S);
    out = L + matrix<Type>(P.ldlt().solve(X));
    out(0) += factor.vectorD().array().log().sum();
  }
  if (check == "expm") out = atomic::expm(X) + expm(matrix<Type>(-P * 5));
  if (check == "lyapunov") out = tmbutils::discrLyap(matrix<Type>(X / 4));
  if (check == "convolution") out = atomic::convol2d(P, matrix<Type>(X.block(0, 0, 2, 3)));
  if (check == "romberg") {
    bump<Type> f = {a(0), exp(a(1))};
    surface<Type> g = {a(2)};
    vector<Type> lower = a.head(2), upper = exp(lower);
    out.resize(3, 1);
    out << romberg::integrate(f, Type(-1), a(2) + 2), romberg::integrate(f, Type(0), Type(3), 4, 3),
        romberg::integrate(g, lower, upper, 3, 2);
  }
  if (check == "kronrod") {
    using namespace gauss_kronrod;
    bump<Type> f = {a(0), exp(a(1))};
    out.resize(4, 1);
    out << integrate(f, Type(-9), a(2) + 7), integrate(f), integrate(f, a(2), Type(INFINITY)),
        mvIntegrate(f).wrt(f.u, -1, 2).wrt(f.w, 0, 1)();
  }
  if (check == "autodiff") {
    out.resize(3, 6);
    out << autodiff::hessian(field(), a), autodiff::gradient(field(), a).matrix(),
        autodiff::jacobian(flow(), a).transpose();
  }
  if (check == "spline") {
    vector<Type> knots(n), values = X.col(0), at(5);
    for (int i = 0; i < n; i++) knots(i) = i + 0.2 * i * i;
    at << -0.7, 0.4, 1.2, 2.5, 14;
    out.resize(5, 2);
    for (int method = 2; method <= 3; method++)
      out.col(method - 2) = tmbutils::splinefun<Type>(knots, values, method)(at) / (1 + at * at * at);
    out(0) += tmbutils::splinefun<Type>(knots, values)(a(0) + 1.5);
  }
  if (check == "atomics") {
    CppAD::vector<Type> one(1), four(4);
    one[0] = exp(a(0));
    four[0] = a(1), four[1] = a(2), four[2] = 1.5, four[3] = 0.25;
    CppAD::vector<Type> pair = two_of_four(four);
    four[2] = 0.51, four[3] = 0;
    out.resize(5, 1);
    out << LambertW(one)[0], pair[0], pair[1], bound_huber(four)[0], softmax(a)(1);
  }
  REPORT(out);
  return weigh(out) + Type(200) * (u * u).sum();
}
