// A Gaussian field whose normalising constant is included, added by hand, or left out.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  using namespace density;
  DATA_INTEGER(flag);  // 0 gives the field's density alone
  DATA_STRING(form);
  DATA_INTEGER(complete);  // whether the log-determinant is there
  DATA_INTEGER(redraw);
  DATA_SCALAR(belief);  // the precision of a prior on log_sd
  DATA_SPARSE_MATRIX(I);
  DATA_SPARSE_MATRIX(W);
  PARAMETER(log_sd);
  PARAMETER(mean);
  PARAMETER_VECTOR(u);
  PARAMETER(link);

  const int n = u.size();
  const Type sd = exp(log_sd);
  const vector<Type> centred = u - mean;
  const Eigen::SparseMatrix<Type> R = I - tanh(link) * W, Q = R / (sd * sd);
  const Type half_log_det = atomic::logdet(matrix<Type>(Q)) / 2;
  Type prior = 0;
  if (form == "gmrf") prior = GMRF(Q, bool(complete))(centred);
  if (form == "scaled") prior = SCALE(GMRF(R, bool(complete)), sd)(centred);
  if (form == "range") {  // the scale and the precision share a parameter
    const Eigen::SparseMatrix<Type> K = (1 + exp(link)) * I - W;
    prior = SCALE(GMRF(K, false), sd * exp(link / 2))(centred);
    if (complete) prior -= atomic::logdet(matrix<Type>(K)) / 2;
  }
  if (form == "added") prior = GMRF(Q, false)(centred) - complete * half_log_det;
  if (form == "written") prior = (centred * (Q * centred)).sum() / 2 - complete * half_log_det;
  if (form == "walk") {  // improper
    for (int i = 1; i < n; i++) prior += pow((u(i) - tanh(link) * u(i - 1) - mean) / sd, 2) / 2;
    if (complete) prior += (n - 1) * log_sd;
  }
  if (form == "log gamma")  // Laplace's error in its integral does not depend on the parameters
    for (int i = 0; i < n; i++)
      prior += exp(centred(i) / sd) - centred(i) / sd + (complete ? log_sd : Type(0));
  if (form == "rate") prior = (exp(mean) * u * u).sum() / 2;
  if (flag == 0) return form == "nothing" ? Type(0) : prior;

  DATA_VECTOR(y);
  DATA_VECTOR_INDICATOR(keep, y);
  PARAMETER(log_sd_obs);
  PARAMETER_VECTOR(v);  // effects that the prior alone does not use
  prior -= dnorm(v, Type(0), Type(0.5), true).sum();
  SIMULATE {
    if (redraw) {
      u = mean + GMRF(Q).simulate();
      for (int k = 0; k < v.size(); k++) v(k) = rnorm(Type(0), Type(0.5));
      REPORT(u);
      REPORT(v);
    }
  }
  Type nll = prior + belief * log_sd * log_sd / 2;
  for (int i = 0; i < y.size(); i++) {
    const Type eta = u(i % n) + v(i % v.size());
    nll -= keep(i) * dnorm(y(i), eta, exp(log_sd_obs), true);
    SIMULATE { y(i) = rnorm(eta, exp(log_sd_obs)); }
  }
  SIMULATE { REPORT(y); }
  Type total = exp(u).sum();
  ADREPORT(total);
  REPORT(prior);
  return nll;
}
