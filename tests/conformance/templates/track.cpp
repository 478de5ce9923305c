// A correlated random walk in continuous time, seen through error ellipses with heavy tails.
#include <TMB.hpp>
using namespace density;
using std::sqrt;

template <class Type>
class MVT_tt : public MVNORM_t<Type> {
  Type df;

 public:
  MVT_tt() : MVNORM_t<Type>() {}
  MVT_tt(matrix<Type> Sigma_, Type df_) : MVNORM_t<Type>(Sigma_) { df = df_; }
  void setdf(Type df_) { df = df_; }
  Type operator()(vector<Type> x) {
    Type p = x.size();
    return -lgamma(Type(0.5) * (df + p)) + lgamma(Type(0.5) * df) + p * Type(0.5) * log(df) + p * lgamma(Type(0.5)) -
           Type(0.5) * this->logdetQ + Type(0.5) * (df + p) * log(Type(1.0) + this->Quadform(x) / df);
  }
};

#undef TMB_OBJECTIVE_PTR
#define TMB_OBJECTIVE_PTR obj
template <class Type>
Type crw(objective_function<Type>* obj) {
  DATA_ARRAY(Y);
  DATA_VECTOR(dt);
  DATA_IVECTOR(isd);
  DATA_VECTOR(M);
  DATA_VECTOR(m);
  DATA_VECTOR(c);
  DATA_ARRAY_INDICATOR(keep, Y);
  PARAMETER_VECTOR(l_D);
  PARAMETER(l_psi);
  PARAMETER(l_beta);
  PARAMETER_ARRAY(X);

  vector<Type> D = exp(l_D);
  Type psi = exp(l_psi), jnll = 0.0;
  int N = dt.size();
  MVNORM_t<Type> nll_proc;
  for (int i = 1; i < N; i++) {
    // Van Loan's method gives the transition and its covariance.
    for (int k = 0; k < 2; k++) {
      matrix<Type> C(4, 4);
      C << 0, -1, 0, 0,
           0, exp(l_beta), 0, 2 * D(k),
           0, 0, 0, 0,
           0, 0, 1, -exp(l_beta);
      C *= dt(i);
      matrix<Type> E = atomic::expm(C);
      matrix<Type> T = E.bottomRightCorner(2, 2).transpose();
      matrix<Type> cov = T * E.topRightCorner(2, 2);
      nll_proc.setSigma(cov);
      vector<Type> before = X.col(i - 1).segment(2 * k, 2), now = X.col(i).segment(2 * k, 2);
      jnll += nll_proc(now - T * before);
    }
  }

  matrix<Type> cov_obs(2, 2);
  vector<Type> mu(2);
  MVT_tt<Type> nll_obs;
  nll_obs.setdf(30);
  for (int i = 0; i < N; ++i) {
    if (isd(i) != 1) continue;
    double z = sqrt(2.);
    Type s2c = sin(c(i)) * sin(c(i)), c2c = cos(c(i)) * cos(c(i));
    Type M2 = (M(i) / z) * (M(i) / z), m2 = pow(m(i) * psi / z, 2);
    cov_obs(0, 0) = M2 * s2c + m2 * c2c;
    cov_obs(1, 1) = M2 * c2c + m2 * s2c;
    cov_obs(0, 1) = (M2 - m2) * cos(c(i)) * sin(c(i));
    cov_obs(1, 0) = cov_obs(0, 1);
    nll_obs.setSigma(cov_obs);
    mu << X(0, i), X(2, i);
    jnll += keep(0, i) * nll_obs(Y.col(i) - mu);
  }
  vector<Type> speed = sqrt(pow(X(1, N - 1), 2) + X.matrix().row(3).tail(3).array().square());
  ADREPORT(D);
  ADREPORT(speed);
  return jnll;
}
#undef TMB_OBJECTIVE_PTR
#define TMB_OBJECTIVE_PTR this

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(model_name);
  if (model_name == "crw") {
    return crw(this);
  } else {
    error("Unknown model_name");
  }
  return 0;
}
