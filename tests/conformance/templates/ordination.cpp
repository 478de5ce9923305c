//Latent variable model for species counts, in raw Eigen.
#include <TMB.hpp>
#include <math.h>
#include <vector>
using namespace Eigen;

template<class Type>
Type objective_function<Type>::operator() ()
{
  DATA_MATRIX(y); DATA_MATRIX(x); DATA_INTEGER(num_lv);
  PARAMETER_MATRIX(b); PARAMETER_VECTOR(lambda); PARAMETER_MATRIX(u);
  PARAMETER_MATRIX(r0); PARAMETER(log_sigma);
  int n = y.rows(), p = y.cols();
  typedef Matrix<Type,Dynamic,Dynamic> Mat;

  matrix<Type> newlam(num_lv,p);
  for (int j=0, k=0; j<p; j++)
    for (int i=0; i<num_lv; i++){
      if (j < i) newlam(i,j) = 0; else if (j == i) newlam(i,j) = exp(lambda(k++)); else newlam(i,j) = lambda(k++);
    }
  matrix<Type> eta(n,p);
  eta.fill(0.0);
  eta += r0.replicate(1,p);
  eta += x*b + u*newlam;
  matrix<Type> mu = eta.array().exp();

  matrix<Type> nll(n,p); nll.setZero();
  nll.array() -= y.array()*eta.array() - mu.array();
  for (int j=0; j<p; j++) for (int i=0; i<n; i++) nll(i,j) += lfactorial(y(i,j));
  for (int i=0; i<n; i++) nll.row(i).array() += 0.5*(u.row(i)*u.row(i).transpose()).sum()/p;

  // row effects that are correlated in sequence
  Mat S = Mat::Identity(n,n);
  for (int i=0; i<n; i++) for (int j=0; j<n; j++) S(i,j) = exp(2*log_sigma)*pow(0.5, abs(i-j));
  LLT<Mat> llt(S);
  Mat L = llt.matrixL();
  Mat white = L.template triangularView<Lower>().solve(r0);
  Type total = nll.sum() + 0.5*white.squaredNorm() + L.diagonal().array().log().sum();

  matrix<Type> cov = newlam.transpose()*newlam;
  vector<Type> sds = cov.diagonal().array().sqrt();
  matrix<Type> cor = sds.inverse().matrix().asDiagonal()*cov*sds.inverse().matrix().asDiagonal();
  std::vector<Type> richness;
  for (int j=0; j<p; j++) richness.push_back((1 - (-mu.col(j).array()).exp()).mean());
  vector<Type> occupancy(richness);
  REPORT(cor); ADREPORT(cov); ADREPORT(occupancy);
  return total;
}
