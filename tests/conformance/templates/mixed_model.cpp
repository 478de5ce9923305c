// A GLMM package's engine: families, links and covariance structures behind switches.
#define EIGEN_DONT_PARALLELIZE
#include <TMB.hpp>

namespace engine {
TMB_ATOMIC_VECTOR_FUNCTION(logit_invcloglog, 1, ty[0] = log(expm1(exp(tx[0])));,
                           px[0] = exp(logspace_add(tx[0], tx[0] - ty[0])) * py[0];)
template <class Type>
Type logit_invcloglog(Type x) {
  CppAD::vector<Type> tx(1);
  tx[0] = x;
  return logit_invcloglog(tx)[0];
}
}  // namespace engine

enum valid_family { gaussian_family = 0, binomial_family = 100, nbinom2_family = 501 };
enum valid_covStruct { diag_covstruct, us_covstruct, ar1_covstruct, exp_covstruct };

template <class Type>
struct per_term_info {
  int blockCode, blockSize, blockReps, blockNumTheta;
  matrix<Type> dist, corr;
  vector<Type> sd;
};

template <class Type>
struct terms_t : vector<per_term_info<Type> > {
  terms_t(SEXP x) {
    (*this).resize(LENGTH(x));
    for (int i = 0; i < LENGTH(x); i++) {
      SEXP y = VECTOR_ELT(x, i);
      (*this)(i).blockCode = (int)REAL(getListElement(y, "blockCode", &isNumericScalar))[0];
      (*this)(i).blockSize = (int)REAL(getListElement(y, "blockSize", &isNumericScalar))[0];
      (*this)(i).blockReps = (int)REAL(getListElement(y, "blockReps", &isNumericScalar))[0];
      (*this)(i).blockNumTheta = (int)REAL(getListElement(y, "blockNumTheta", &isNumericScalar))[0];
      SEXP d = getListElement(y, "dist");
      if (!Rf_isNull(d)) {
        RObjectTestExpectedType(d, &Rf_isMatrix, "dist");
        (*this)(i).dist = asMatrix<Type>(d);
      }
    }
  }
};

template <class Type>
Type termwise_nll(array<Type>& U, vector<Type> theta, per_term_info<Type>& term, bool do_simulate = false) {
  Type ans = 0;
  int n = term.blockSize;
  if (term.blockCode == diag_covstruct) {
    term.sd = exp(theta);
    for (int i = 0; i < term.blockReps; i++) {
      ans -= dnorm(vector<Type>(U.col(i)), Type(0), term.sd, true).sum();
      if (do_simulate) U.col(i) = rnorm(Type(0), term.sd);
    }
  } else if (term.blockCode == us_covstruct) {
    vector<Type> logsd = theta.head(n), corr_transf = theta.tail(theta.size() - n), sd = exp(logsd);
    density::UNSTRUCTURED_CORR_t<Type> nldens(corr_transf);
    density::VECSCALE_t<density::UNSTRUCTURED_CORR_t<Type> > scnldens = density::VECSCALE(nldens, sd);
    for (int i = 0; i < term.blockReps; i++) {
      ans += scnldens(U.col(i));
      if (do_simulate) U.col(i) = sd * nldens.simulate();
    }
    term.corr = nldens.cov();
    term.sd = sd;
  } else if (term.blockCode == ar1_covstruct) {
    Type sd = exp(theta(0)), phi = theta(1) / sqrt(1.0 + pow(theta(1), 2));
    for (int j = 0; j < term.blockReps; j++) {
      ans -= dnorm(U(0, j), Type(0), sd, true);
      for (int i = 1; i < n; i++) ans -= dnorm(U(i, j), phi * U(i - 1, j), sd * sqrt(1 - phi * phi), true);
    }
    if (isDouble<Type>::value) {
      term.sd.resize(n);
      term.sd.fill(sd);
    }
  } else if (term.blockCode == exp_covstruct) {
    if (!(term.dist.cols() == n && term.dist.rows() == n)) error("Dimension of distance matrix must equal blocksize.");
    matrix<Type> corr(n, n);
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) corr(i, j) = (i == j ? Type(1) : exp(-term.dist(i, j) * exp(-theta(1))));
    density::MVNORM_t<Type> nldens(corr);
    density::SCALE_t<density::MVNORM_t<Type> > scnldens = density::SCALE(nldens, exp(theta(0)));
    for (int i = 0; i < term.blockReps; i++) ans += scnldens(U.col(i));
    term.corr = corr;
  } else error("covStruct not implemented!");
  return ans;
}

template <class Type>
Type allterms_nll(vector<Type>& u, vector<Type> theta, vector<per_term_info<Type> >& terms, bool do_simulate = false) {
  Type ans = 0;
  int upointer = 0, tpointer = 0;
  for (int i = 0; i < terms.size(); i++) {
    vector<int> dim(2);
    dim << terms(i).blockSize, terms(i).blockReps;
    array<Type> useg(&u(upointer), dim);
    vector<Type> tseg = theta.segment(tpointer, terms(i).blockNumTheta);
    ans += termwise_nll(useg, tseg, terms(i), do_simulate);
    upointer += dim.prod();
    tpointer += terms(i).blockNumTheta;
  }
  return ans;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(X);
  DATA_SPARSE_MATRIX(Z);
  DATA_MATRIX(Xzi);
  DATA_VECTOR(yobs);
  DATA_VECTOR(size);
  DATA_VECTOR(weights);
  DATA_VECTOR(offset);
  DATA_STRUCT(terms, terms_t);
  DATA_INTEGER(family);
  DATA_IVECTOR(whichPredict);
  PARAMETER_VECTOR(beta);
  PARAMETER_VECTOR(betazi);
  PARAMETER_VECTOR(b);
  PARAMETER_VECTOR(betad);
  PARAMETER_VECTOR(theta);

  parallel_accumulator<Type> jnll(this);
  jnll += allterms_nll(b, theta, terms, this->do_simulate);
  vector<Type> eta = X * beta + Z * b + offset, etazi = Xzi * betazi;
  bool zi_flag = (betazi.size() > 0);

  for (int i = 0; i < yobs.size(); i++) {
    if (R_IsNA(asDouble(yobs(i)))) continue;
    Type tmp_loglik;
    switch (family) {
      case gaussian_family: tmp_loglik = dnorm(yobs(i), eta(i), sqrt(exp(betad(0))), true); break;
      case binomial_family: tmp_loglik = dbinom_robust(yobs(i), size(i), engine::logit_invcloglog(eta(i)), true); break;
      case nbinom2_family:
        tmp_loglik = dnbinom_robust(yobs(i), eta(i), 2. * eta(i) - betad(0), true);
        SIMULATE { yobs(i) = rnbinom2(exp(eta(i)), exp(eta(i)) * (Type(1) + exp(eta(i) - betad(0)))); }
        break;
      default: error("Family not implemented!");
    }
    if (zi_flag) {
      Type log_pz = -logspace_add(Type(0), -etazi(i)), log_1mpz = -logspace_add(Type(0), etazi(i));
      tmp_loglik = yobs(i) == Type(0) ? logspace_add(log_pz, log_1mpz + tmp_loglik) : log_1mpz + tmp_loglik;
    }
    jnll -= weights(i) * tmp_loglik;
  }

  vector<matrix<Type> > corr(terms.size());
  vector<vector<Type> > sd(terms.size());
  for (int i = 0; i < terms.size(); i++) corr(i) = terms(i).corr, sd(i) = terms(i).sd;
  REPORT(corr);
  REPORT(sd);
  SIMULATE { REPORT(yobs); }
  whichPredict -= 1;
  vector<Type> eta_predict = eta(whichPredict);
  ADREPORT(eta_predict);
  return jnll;
}
