#define REPORT_F(name, F)                                           \
  if (isDouble<Type>::value && F->current_parallel_region < 0) {    \
    Rf_defineVar(Rf_install(#name), PROTECT(asSEXP(name)), F->report); \
    UNPROTECT(1);                                                   \
  }
#define ADREPORT_F(name, F) F->reportvector.push(name, #name);
#define SIMULATE_F(F) if (isDouble<Type>::value && F->do_simulate)

template <class Type>
bool isNA(Type x) { return R_IsNA(asDouble(x)); }

template <class Type>
struct listMatrixFromR : vector<matrix<Type> > {
  listMatrixFromR(SEXP x) {
    (*this).resize(LENGTH(x));
    for (int i = 0; i < LENGTH(x); i++) (*this)(i) = asMatrix<Type>(VECTOR_ELT(x, i));
  }
};

template <class Type>
struct dataSet {
  int noYears, noAges;
  vector<int> fleetTypes;
  vector<Type> sampleTimes, logobs;
  array<int> aux, keyQ;
  array<Type> natMor, weight;
  vector<matrix<Type> > obsCor;
};

template <class Type>
struct paraSet {
  vector<Type> logQ, logSdObs, rec;
  Type logSdF, logSdN, itrans_rho;
};

template <class Type>
Type trans(Type x) { return Type(2) / (Type(1) + exp(-Type(2) * x)) - Type(1); }
