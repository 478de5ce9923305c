template <class Type>
vector<Type> ssbFun(dataSet<Type>& dat, array<Type>& logN) {
  vector<Type> ssb(dat.noYears);
  ssb.setZero();
  for (int i = 0; i < dat.noYears; i++)
    for (int j = 0; j < logN.dim[0]; ++j) ssb(i) += exp(logN(j, i)) * dat.weight(i, j);
  return ssb;
}

template <class Type>
vector<Type> predNFun(dataSet<Type>& dat, paraSet<Type>& par, array<Type>& logN, array<Type>& logF, Type ssb, int i) {
  int A = logN.dim[0];
  vector<Type> predN(A);
  predN(0) = par.rec(0) + log(ssb) - log(1.0 + exp(Type(-3)) * ssb);
  for (int j = 1; j < A; ++j) predN(j) = logN(j - 1, i - 1) - exp(logF(j - 1, i - 1)) - dat.natMor(i - 1, j - 1);
  predN(A - 1) = logspace_add(predN(A - 1), logN(A - 1, i - 1) - exp(logF(A - 1, i - 1)) - dat.natMor(i - 1, A - 1));
  return predN;
}

template <class Type>
Type nllStates(dataSet<Type>& dat, paraSet<Type>& par, array<Type>& logN, array<Type>& logF, objective_function<Type>* of) {
  using namespace density;
  Type nll = 0;
  int A = logF.dim[0];
  matrix<Type> fvar(A, A), nvar(A, A);
  nvar.setZero();
  for (int i = 0; i < A; ++i) {
    nvar(i, i) = exp(2.0 * par.logSdN) * (i ? 0.1 : 1);
    for (int j = 0; j < A; ++j) fvar(i, j) = exp(2 * par.logSdF) * pow(trans(par.itrans_rho), Type(std::abs(i - j)));
  }
  MVNORM_t<Type> neg_log_densityF(fvar), neg_log_densityN(nvar);
  vector<Type> ssb = ssbFun(dat, logN);
  for (int i = 1; i < dat.noYears; i++) {
    nll += neg_log_densityF(logF.col(i) - logF.col(i - 1));
    vector<Type> predN = predNFun(dat, par, logN, logF, ssb(i - 1), i);
    nll += neg_log_densityN(logN.col(i) - predN);
    SIMULATE_F(of) {
      logF.col(i) = logF.col(i - 1) + neg_log_densityF.simulate();
      logN.col(i) = predN + neg_log_densityN.simulate();
    }
  }
  vector<Type> logssb = log(ssb);
  ADREPORT_F(logssb, of);
  REPORT_F(fvar, of);
  return nll;
}
