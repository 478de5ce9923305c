// Reports each kind of input from R as it arrives. It runs in TMB too, which gave the answers.
#include <TMB.hpp>

template <class Type>
struct Sparses : vector<Eigen::SparseMatrix<Type>> {
  Sparses(SEXP x) {
    this->resize(LENGTH(x));
    for (int i = 0; i < LENGTH(x); i++)
      (*this)(i) = tmbutils::asSparseMatrix<Type>(VECTOR_ELT(x, i));
  }
};

// Whatever can be found out about an object, as numbers.
void describe(SEXP x, std::vector<double>& out) {
  out.push_back(Rf_isNull(x) ? -1 : Rf_length(x));
  out.push_back(Rf_isReal(x) + 2 * Rf_isInteger(x) + 4 * Rf_isString(x) + 8 * Rf_isArray(x));
  if (Rf_isNull(x)) return;
  for (int i = 0; i < Rf_length(x); i++) {
    if (Rf_isReal(x)) {
      out.push_back(R_IsNA(REAL(x)[i]) ? -99 : REAL(x)[i]);
    } else if (Rf_isInteger(x)) {
      out.push_back(INTEGER(x)[i]);
    } else if (Rf_isString(x)) {
      for (const char* c = CHAR(STRING_ELT(x, i)); *c; c++) out.push_back((unsigned char)*c);
    } else {
      describe(VECTOR_ELT(x, i), out);
    }
  }
  for (const char* name : {"dim", "dimnames", "names", "levels", "class", "scale", "options"})
    if (!Rf_isNull(Rf_getAttrib(x, Rf_install(name))))
      describe(Rf_getAttrib(x, Rf_install(name)), out);
}

template <class Type>
struct Described : vector<vector<double>> {
  Described(SEXP x) {
    this->resize(LENGTH(x));
    for (int i = 0; i < LENGTH(x); i++) {
      std::vector<double> out;
      describe(VECTOR_ELT(x, i), out);
      (*this)(i) = vector<double>(out);
    }
  }
};

template <class Type>
struct Slots {
  double checksum = 0;
  Slots(SEXP x) {
    SEXP i = Rf_getAttrib(x, Rf_install("i")), j = Rf_getAttrib(x, Rf_install("j"));
    SEXP values = Rf_getAttrib(x, Rf_install("x")), dim = Rf_getAttrib(x, Rf_install("Dim"));
    for (int k = 0; k < LENGTH(values); k++)
      checksum += REAL(values)[k] * (INTEGER(i)[k] + INTEGER(dim)[0] * INTEGER(j)[k]);
  }
};

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_FACTOR(group);
  DATA_INTEGER(flag);
  DATA_STRING(label);
  DATA_IVECTOR(truncated);
  DATA_IMATRIX(logicals);
  DATA_VECTOR(flattened);
  DATA_ARRAY(cube);
  DATA_ARRAY(line);
  DATA_MATRIX(empty);
  DATA_STRUCT(sparses, Sparses);
  DATA_STRUCT(slots, Slots);
  DATA_STRUCT(objects, Described);
  PARAMETER_VECTOR(mean);
  PARAMETER(log_sd);
  PARAMETER_VECTOR(u);
  PARAMETER_MATRIX(tied);
  PARAMETER_VECTOR(square);
  PARAMETER_VECTOR(none);

  int levels = NLEVELS(group), letters = label.size();
  vector<matrix<Type>> dense(sparses.size());
  vector<int> stored(sparses.size());
  for (int i = 0; i < sparses.size(); i++) dense(i) = sparses(i), stored(i) = sparses(i).nonZeros();
  vector<vector<double>> described = objects;
  double checksum = slots.checksum;
  REPORT(group);
  REPORT(levels);
  REPORT(letters);
  REPORT(truncated);
  REPORT(logicals);
  REPORT(flattened);
  REPORT(cube);
  REPORT(line);
  REPORT(empty);
  REPORT(dense);
  REPORT(stored);
  REPORT(checksum);
  REPORT(described);

  Type nll = 0.5 * (u * u).sum() / exp(2 * log_sd);  // lacks its constant, for normalize
  Type prior = nll;
  REPORT(prior);
  if (flag == 0) return nll;
  for (int i = 0; i < y.size(); i++)
    if (!R_IsNA(asDouble(y(i)))) nll -= dnorm(y(i), mean(0) + u(group(i)), Type(0.5), true);
  for (int i = 0; i < 4; i++) nll += pow(tied(i) - i, 2) + pow(square(i) + i, 2);
  vector<Type> totals = mean(0) + u;
  ADREPORT(totals);
  return nll;
}
