// The part of R's C interface with which templates read nested lists, and make their own objects.
#pragma once

#include "tmbci/r/items.hpp"

inline constexpr tmbci::Nil R_NilValue;
// As in TMB, all numbers in the data are real. Attributes and new objects may be integers.
enum SEXPTYPE { NILSXP, REALSXP, S4SXP, STRSXP, VECSXP, INTSXP, LGLSXP };
inline SEXPTYPE TYPEOF(SEXP x) { return x->integers ? INTSXP : SEXPTYPE(x->kind); }

inline Rboolean Rf_isNull(SEXP x) { return Rboolean(x->kind == tmbci::ItemKind::Null); }
inline Rboolean Rf_isNumeric(SEXP x) { return Rboolean(x->kind == tmbci::ItemKind::Numeric); }
inline Rboolean Rf_isReal(SEXP x) { return Rboolean(TYPEOF(x) == REALSXP); }
inline Rboolean Rf_isInteger(SEXP x) { return Rboolean(TYPEOF(x) == INTSXP); }
inline Rboolean Rf_isString(SEXP x) { return Rboolean(x->kind == tmbci::ItemKind::Text); }
// Python's [] may stand for list() as well as for numeric(0).
inline Rboolean Rf_isNewList(SEXP x) {
  const bool is_either = Rf_isReal(x) && x->rank == 1 && !x->size && !x->attributes;
  return Rboolean(x->kind == tmbci::ItemKind::List || is_either);
}
inline Rboolean Rf_isVector(SEXP x) {
  return Rboolean(Rf_isNumeric(x) || Rf_isString(x) || Rf_isNewList(x));
}
inline Rboolean Rf_isMatrix(SEXP x) { return Rboolean(Rf_isNumeric(x) && x->rank == 2); }
inline Rboolean isNumericScalar(SEXP x) { return Rboolean(Rf_isNumeric(x) && x->size == 1); }
inline Rboolean isValidSparseMatrix(SEXP x) { return Rboolean(x->kind == tmbci::ItemKind::Sparse); }

inline int Rf_length(SEXP x) { return Rf_isString(x) && !x->rank ? 1 : x->size; }
inline int LENGTH(SEXP x) { return Rf_length(x); }
inline R_xlen_t XLENGTH(SEXP x) { return Rf_length(x); }
inline R_xlen_t Rf_xlength(SEXP x) { return Rf_length(x); }
inline int Rf_nrows(SEXP x) { return x->rank ? x->dim[0] : Rf_length(x); }
inline int Rf_ncols(SEXP x) { return x->rank > 1 ? x->dim[1] : 1; }

inline double* REAL(SEXP x) { return const_cast<double*>(tmbci::numeric(x, "REAL")->values); }
TMBCI_NOINLINE inline int* INTEGER(SEXP x) {
  if (x->integers) return x->integers;
  int* copy = tmbci::run().allocate<int>(tmbci::numeric(x, "INTEGER")->size);
  tmbci::read_integers(x, copy);
  return copy;
}
inline int* LOGICAL(SEXP x) { return INTEGER(x); }
inline double Rf_asReal(SEXP x) { return Rf_isNumeric(x) && x->size ? *REAL(x) : NA_REAL; }
inline int Rf_asInteger(SEXP x) { return CppAD::Integer(Rf_asReal(x)); }
inline int Rf_asLogical(SEXP x) { return R_IsNA(Rf_asReal(x)) ? NA_LOGICAL : Rf_asReal(x) != 0; }

inline SEXP Rf_ScalarReal(double x) {
  const SEXP out = tmbci::new_numeric(0, nullptr);
  *REAL(out) = x;
  return out;
}
inline SEXP Rf_ScalarInteger(int x) {
  const SEXP out = tmbci::with_integers(tmbci::new_numeric(0, nullptr));
  *out->integers = x;
  return out;
}
inline SEXP Rf_ScalarLogical(int x) { return Rf_ScalarInteger(x == NA_LOGICAL ? x : x != 0); }

TMBCI_NOINLINE inline SEXP VECTOR_ELT(SEXP x, R_xlen_t i) {
  if (Rf_isNumeric(x) && x->rank == 1)  // Python has made a vector of a list of numbers
    return Rf_ScalarReal(REAL(x)[tmbci::checked(i, x->size, "List index")]);
  if (!Rf_isNewList(x)) tmbci::bad_kind(x, "VECTOR_ELT", "a dict or a list of NumPy arrays");
  return x->items[tmbci::checked(i, x->size, "List index")];
}
inline SEXP STRING_ELT(SEXP x, R_xlen_t i) {
  if (!Rf_isString(x)) return VECTOR_ELT(x, i);
  tmbci::checked(i, Rf_length(x), "String index");
  return x->rank ? tmbci::new_text(x->text + x->starts[i]) : x;
}
inline SEXP Rf_asChar(SEXP x) { return STRING_ELT(x, 0); }
inline const char* CHAR(SEXP x) {
  if (!Rf_isString(x)) tmbci::bad_kind(x, "CHAR", "text");
  return x->text;
}

inline void RObjectTestExpectedType(SEXP x, Rboolean (*expected)(SEXP), const char* name) {
  if (expected && !expected(x))
    tmbci::fail("The list element '%s' is %s.", name,
                Rf_isNull(x) ? "missing" : "not of the kind that the template tests for");
}

TMBCI_NOINLINE inline SEXP getListElement(SEXP list, const char* name,
                                          Rboolean (*expected)(SEXP) = nullptr) {
  SEXP found = nullptr;
  if (!Rf_isNull(list) && !Rf_isNewList(list)) tmbci::bad_kind(list, "getListElement", "a dict");
  for (R_xlen_t i = list->size; i-- > 0;)
    if (!std::strcmp(list->items[i]->name, name)) found = list->items[i];
  if (!found) found = tmbci::absent(name);
  RObjectTestExpectedType(found, expected, name);
  return found;
}

inline int getListInteger(SEXP list, const char* name, int otherwise = 0) {
  const SEXP x = getListElement(list, name);
  return Rf_isNull(x) ? otherwise : Rf_asInteger(x);
}

inline SEXP Rf_allocVector(SEXPTYPE type, int n) {
  if (type == VECSXP || type == STRSXP) return tmbci::new_list(n);
  tmbci::Item* item = tmbci::new_numeric(1, &n);
  return type == REALSXP ? item : tmbci::with_integers(item);
}
inline SEXP Rf_allocMatrix(SEXPTYPE type, int rows, int columns) {
  const int dim[] = {rows, columns}, size = tmbci::checked_size(rows, columns);
  if (type == VECSXP || type == STRSXP) return tmbci::new_list(size);
  tmbci::Item* item = tmbci::new_numeric(2, dim);
  return type == REALSXP ? item : tmbci::with_integers(item);
}
inline SEXP SET_VECTOR_ELT(SEXP list, R_xlen_t i, SEXP x) {
  if (!Rf_isNewList(list)) tmbci::bad_kind(list, "SET_VECTOR_ELT", "a list");
  return tmbci::elements_of(list)[tmbci::checked(i, list->size, "List index")] = x;
}
inline void SET_STRING_ELT(SEXP list, R_xlen_t i, SEXP x) { SET_VECTOR_ELT(list, i, x); }
inline SEXP Rf_mkChar(const char* text) { return tmbci::new_text(text); }
inline SEXP Rf_mkString(const char* text) { return tmbci::new_text(text); }
inline SEXP Rf_install(const char* name) { return tmbci::new_text(name); }
inline SEXP PROTECT(SEXP x) { return x; }
inline void UNPROTECT(int) {}

// The only environment is the report.
inline void Rf_defineVar(SEXP name, SEXP value, SEXP) {
  tmbci::Item named = *value;
  named.name = CHAR(name);
  tmbci::host().report(&named);
}
