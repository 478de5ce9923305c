// State-space catch at age, over several files, with structs and its own reporting macros.
#define TMB_LIB_INIT R_init_assessment
#include <TMB.hpp>
#include "assessment/define.hpp"
#include "assessment/process.hpp"

template <class Type>
Type objective_function<Type>::operator()() {
  using CppAD::abs;
  dataSet<Type> dat;
  DATA_INTEGER(noYears); dat.noYears = noYears;
  DATA_IVECTOR(fleetTypes); dat.fleetTypes = fleetTypes;
  DATA_VECTOR(sampleTimes); dat.sampleTimes = sampleTimes;
  DATA_IARRAY(aux); dat.aux = aux;
  DATA_IARRAY(keyQ); dat.keyQ = keyQ;
  DATA_VECTOR(logobs); dat.logobs = logobs;
  DATA_VECTOR_INDICATOR(keep, logobs);
  DATA_ARRAY(natMor); dat.natMor = natMor;
  DATA_ARRAY(weight); dat.weight = weight;
  DATA_STRUCT(obsCor, listMatrixFromR); dat.obsCor = obsCor;
  paraSet<Type> par;
  PARAMETER_VECTOR(logQ); par.logQ = logQ;
  PARAMETER_VECTOR(logSdObs); par.logSdObs = logSdObs;
  PARAMETER_VECTOR(rec); par.rec = rec;
  PARAMETER(logSdF); par.logSdF = logSdF;
  PARAMETER(logSdN); par.logSdN = logSdN;
  PARAMETER(itrans_rho); par.itrans_rho = itrans_rho;
  PARAMETER_ARRAY(logF);
  PARAMETER_ARRAY(logN);
  PARAMETER_VECTOR(missing);

  int idxmis = 0, A = logN.dim(0);
  for (int i = 0; i < logobs.size(); i++) if (isNA(dat.logobs(i))) dat.logobs(i) = missing(idxmis++);
  Type ans = nllStates(dat, par, logN, logF, this);

  vector<Type> pred(logobs.size());
  for (int i = 0; i < pred.size(); i++) {
    int y = dat.aux(i, 0), f = dat.aux(i, 1) - 1, a = dat.aux(i, 2);
    Type zz = exp(logF(a, y)) + natMor(y, a);
    switch (dat.fleetTypes(f)) {
      case 0: pred(i) = logN(a, y) - log(zz) + log(1 - exp(-zz)) + logF(a, y); break;
      case 2: pred(i) = logN(a, y) - zz * sampleTimes(f) + par.logQ(dat.keyQ(f, a)); break;
      default: Rf_error("Unknown fleet code"); return 0;
    }
  }
  vector<density::MVNORM_t<Type> > nllVec(fleetTypes.size());
  for (int f = 0; f < fleetTypes.size(); ++f) nllVec(f).setSigma(dat.obsCor(f) * exp(2 * logSdObs(f)));
  for (int i = 0; i < pred.size(); i += A)
    ans += nllVec(aux(i, 1) - 1)(dat.logobs.segment(i, A) - pred.segment(i, A), keep.segment(i, A));
  REPORT(pred);
  return ans;
}
