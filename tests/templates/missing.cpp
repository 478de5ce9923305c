// Reads integers that may be missing, makes R's objects, and misuses an integer on request.
#include <TMB.hpp>

#define MISUSE(name) if (misuse == #name)

template <class Type>
struct Fleets {
  vector<int> ages;
  Fleets(SEXP x) : ages(asVector<int>(getListElement(x, "ages"))) {}
};

double ScalarReal(const char*) { return 7; }  // a template may keep a short name for itself

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(misuse);
  DATA_INTEGER(k);
  DATA_IVECTOR(index);
  DATA_IMATRIX(keys);
  DATA_IARRAY(blocks);
  DATA_FACTOR(group);
  DATA_STRUCT(fleets, Fleets);
  DATA_VECTOR(y);
  PARAMETER_VECTOR(a);

  vector<int> missing(6);
  missing << k, index(1), keys(1, 0), blocks(1, 0, 0), group(1), fleets.ages(1);
  for (int i = 0; i < missing.size(); i++) missing(i) = missing(i) == NA_INTEGER;
  int levels = NLEVELS(group);
  REPORT(missing);
  REPORT(levels);
  REPORT(index);

  SEXP counts = PROTECT(allocMatrix(INTSXP, 2, 2)), flag = PROTECT(ScalarLogical(5));
  for (int i = 0; i < 4; i++) INTEGER(counts)[i] = i == 1 ? NA_INTEGER : 10 * i;
  matrix<double> before = asMatrix<double>(counts);
  INTEGER(counts)[3]++;
  vector<double> facts(4);
  facts << asInteger(flag), TYPEOF(counts) == INTSXP, Rf_isReal(counts), ScalarReal("own");
  REPORT(before);
  REPORT(counts);
  REPORT(facts);
  UNPROTECT(2);

  Type x = 0;
  matrix<Type> M(2, 2);
  array<Type> A(2, 2, 2);
  Eigen::SparseMatrix<Type> S(2, 2);
  std::vector<Type> standard(2);
  MISUSE(element) x = a(k);
  MISUSE(less_one) x = a(k - 1);
  MISUSE(more) x = a[k + 3];
  MISUSE(gather) x = a(index).sum();
  MISUSE(gather_less_one) x = a(vector<int>(index - 1)).sum();
  MISUSE(cell) x = M(0, k - 1);
  MISUSE(row) x = M.row(k).sum();
  MISUSE(array) x = A(0, k, 0);
  MISUSE(slice) x = A.col(k - 1).sum();
  MISUSE(segment) x = a.segment(k, 1).sum();
  MISUSE(head) x = a.head(k).sum();
  MISUSE(block) x = M.block(k - 1, 0, 1, 1).sum();
  MISUSE(sparse) x = S.coeff(k, 0);
  MISUSE(size) x = vector<Type>(k).sum();
  MISUSE(size_less_one) x = vector<Type>(k - 1).sum();
  MISUSE(shape) x = matrix<Type>(k, 2).sum();
  MISUSE(extents) x = array<Type>(2, k).sum();
  MISUSE(standard) x = standard[k];
  MISUSE(real) x = a(CppAD::Integer(y(0)));
  MISUSE(unrelated) x = a(2);
  return (a * a).sum() + x;
}
