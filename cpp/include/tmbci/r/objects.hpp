// The part of R's C interface with which templates read nested lists. A SEXP is a view of an input.
#pragma once

#include <cstring>

#include "tmbci/containers/checks.hpp"
#include "tmbci/r/numbers.hpp"

using SEXP = const tmbci::Item*;
using R_xlen_t = std::ptrdiff_t;

namespace tmbci {

inline constexpr Item kNull{ItemKind::Null, "",      0,  nullptr, 0, nullptr,
                            nullptr,        nullptr, "", nullptr, -1};

// A new object, which lasts as long as the run.
inline Item* new_item(ItemKind kind, std::int64_t size) {
  Item* item = new (run().allocate<Item>(1)) Item(kNull);
  item->kind = kind;
  item->size = size;
  return item;
}

inline SEXP new_text(const char* text) {
  Item* item = new_item(ItemKind::Text, 0);
  item->text = std::strcpy(run().allocate<char>(std::strlen(text) + 1), text);
  return item;
}

// Zeros.
TMBCI_NOINLINE inline Item* new_numeric(int rank, const int* dim) {
  Item* item = new_item(ItemKind::Numeric, 1);
  int* copy = run().allocate<int>(rank);
  for (int k = 0; k < rank; k++) item->size *= copy[k] = checked_size(dim[k]);
  item->rank = rank;
  item->dim = copy;
  item->values = run().allocate<double>(item->size);
  return item;
}

inline SEXP* elements_of(SEXP list) { return const_cast<SEXP*>(list->items); }

inline SEXP new_list(Index size) {
  Item* list = new_item(ItemKind::List, checked_size(size));
  list->items = run().allocate<SEXP>(size);
  for (Index i = 0; i < size; i++) elements_of(list)[i] = &kNull;
  return list;
}

TMBCI_FAILS inline void bad_kind(SEXP x, const char* function, const char* wanted) {
  constexpr const char* kKinds[] = {"missing", "numeric", "a sparse matrix", "text", "a list"};
  fail("%s needs %s, but the list element '%s' is %s.", function, wanted, x->name,
       kKinds[int(x->kind)]);
}

inline SEXP numeric(SEXP x, const char* function) {
  if (x->kind != ItemKind::Numeric) bad_kind(x, function, "numbers");
  return x;
}

// A missing number becomes NA_INTEGER.
template <class Integer>
void read_integers(SEXP x, Integer* out) {
  if (!host().are_integers(x)) throw Stop();
  for (Index i = 0; i < x->size; i++) out[i] = CppAD::Integer(x->values[i]);
}

// The absent element of a given name, which lets a later error name it.
inline SEXP absent(const char* name) {
  Item* item = new_item(ItemKind::Null, 0);
  item->name = new_text(name)->text;
  return item;
}

// Every absent element compares equal to R_NilValue.
struct Nil {
  operator SEXP() const { return &kNull; }
  friend bool operator==(SEXP x, Nil) { return x->kind == ItemKind::Null; }
  friend bool operator==(Nil, SEXP x) { return x->kind == ItemKind::Null; }
  friend bool operator!=(SEXP x, Nil) { return x->kind != ItemKind::Null; }
  friend bool operator!=(Nil, SEXP x) { return x->kind != ItemKind::Null; }
};

enum class Attribute { Dim, Names };

}  // namespace tmbci

inline constexpr tmbci::Nil R_NilValue;
inline constexpr auto R_DimSymbol = tmbci::Attribute::Dim, R_NamesSymbol = tmbci::Attribute::Names;
// All numbers are real, so nothing is an INTSXP.
enum SEXPTYPE { NILSXP, REALSXP, S4SXP, STRSXP, VECSXP, INTSXP };
inline SEXPTYPE TYPEOF(SEXP x) { return SEXPTYPE(x->kind); }

inline Rboolean Rf_isNull(SEXP x) { return Rboolean(x->kind == tmbci::ItemKind::Null); }
inline Rboolean Rf_isNumeric(SEXP x) { return Rboolean(x->kind == tmbci::ItemKind::Numeric); }
inline Rboolean Rf_isReal(SEXP x) { return Rf_isNumeric(x); }
inline Rboolean Rf_isInteger(SEXP) { return FALSE; }
inline Rboolean Rf_isString(SEXP x) { return Rboolean(x->kind == tmbci::ItemKind::Text); }
inline Rboolean Rf_isNewList(SEXP x) { return Rboolean(x->kind == tmbci::ItemKind::List); }
inline Rboolean Rf_isVector(SEXP x) {
  return Rboolean(Rf_isNumeric(x) || Rf_isString(x) || Rf_isNewList(x));
}
inline Rboolean Rf_isMatrix(SEXP x) { return Rboolean(Rf_isNumeric(x) && x->rank == 2); }
inline Rboolean Rf_isArray(SEXP x) { return Rboolean(Rf_isNumeric(x) && x->rank >= 1); }
inline Rboolean isNumericScalar(SEXP x) { return Rboolean(Rf_isNumeric(x) && x->size == 1); }
inline Rboolean isValidSparseMatrix(SEXP x) { return Rboolean(x->kind == tmbci::ItemKind::Sparse); }

inline int Rf_length(SEXP x) { return Rf_isString(x) ? 1 : x->size; }
inline int LENGTH(SEXP x) { return Rf_length(x); }
inline R_xlen_t XLENGTH(SEXP x) { return Rf_length(x); }
inline int Rf_nrows(SEXP x) { return x->rank ? x->dim[0] : Rf_length(x); }
inline int Rf_ncols(SEXP x) { return x->rank > 1 ? x->dim[1] : 1; }

inline double* REAL(SEXP x) { return const_cast<double*>(tmbci::numeric(x, "REAL")->values); }
TMBCI_NOINLINE inline int* INTEGER(SEXP x) {
  int* copy = tmbci::run().allocate<int>(tmbci::numeric(x, "INTEGER")->size);
  tmbci::read_integers(x, copy);
  return copy;
}
inline int* LOGICAL(SEXP x) { return INTEGER(x); }
inline double Rf_asReal(SEXP x) { return Rf_isNumeric(x) && x->size ? x->values[0] : NA_REAL; }
inline int Rf_asInteger(SEXP x) { return CppAD::Integer(Rf_asReal(x)); }
inline int Rf_asLogical(SEXP x) { return R_IsNA(Rf_asReal(x)) ? NA_LOGICAL : Rf_asReal(x) != 0; }

inline SEXP Rf_ScalarReal(double x) {
  const SEXP out = tmbci::new_numeric(0, nullptr);
  *REAL(out) = x;
  return out;
}
inline SEXP Rf_ScalarInteger(int x) { return Rf_ScalarReal(x); }

TMBCI_NOINLINE inline SEXP VECTOR_ELT(SEXP x, R_xlen_t i) {
  if (Rf_isNumeric(x) && x->rank == 1)  // Python has made a vector of a list of numbers
    return Rf_ScalarReal(x->values[tmbci::checked(i, x->size, "List index")]);
  if (!Rf_isNewList(x)) tmbci::bad_kind(x, "VECTOR_ELT", "a dict or a list of NumPy arrays");
  return x->items[tmbci::checked(i, x->size, "List index")];
}
inline SEXP STRING_ELT(SEXP x, R_xlen_t i) {
  return Rf_isString(x) ? x + tmbci::checked(i, 1, "String index") : VECTOR_ELT(x, i);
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

TMBCI_NOINLINE inline SEXP Rf_getAttrib(SEXP x, tmbci::Attribute attribute) {
  if (attribute == R_NamesSymbol && Rf_isNewList(x)) {
    const SEXP names = tmbci::new_list(x->size);
    for (R_xlen_t i = 0; i < x->size; i++)
      tmbci::elements_of(names)[i] = tmbci::new_text(x->items[i]->name);
    return names;
  }
  if (attribute != R_DimSymbol || !Rf_isArray(x)) return R_NilValue;
  const SEXP dim = tmbci::new_numeric(1, &x->rank);
  for (int k = 0; k < x->rank; k++) REAL(dim)[k] = x->dim[k];
  return dim;
}

// Python's objects have no other attributes.
inline SEXP Rf_getAttrib(SEXP x, SEXP name) {
  if (!std::strcmp(CHAR(name), "dim")) return Rf_getAttrib(x, R_DimSymbol);
  if (!std::strcmp(CHAR(name), "names")) return Rf_getAttrib(x, R_NamesSymbol);
  return tmbci::absent(CHAR(name));
}

inline SEXP Rf_allocVector(SEXPTYPE type, int n) {
  return type == VECSXP ? tmbci::new_list(n) : tmbci::new_numeric(1, &n);
}
inline SEXP SET_VECTOR_ELT(SEXP list, R_xlen_t i, SEXP x) {
  if (!Rf_isNewList(list)) tmbci::bad_kind(list, "SET_VECTOR_ELT", "a list");
  return tmbci::elements_of(list)[tmbci::checked(i, list->size, "List index")] = x;
}
inline SEXP Rf_install(const char* name) { return tmbci::new_text(name); }
inline SEXP PROTECT(SEXP x) { return x; }
inline void UNPROTECT(int) {}

// The only environment is the report.
inline void Rf_defineVar(SEXP name, SEXP value, SEXP) {
  tmbci::Item named = *value;
  named.name = CHAR(name);
  tmbci::host().report(&named);
}

// R's short names. Only argument-dependent lookup finds them, so a template may reuse them.
namespace tmbci {

#define TMBCI_SHORT_NAME(name)      \
  template <class... Rest>          \
  auto name(SEXP x, Rest... rest) { \
    return Rf_##name(x, rest...);   \
  }
// clang-format off
TMBCI_SHORT_NAME(length) TMBCI_SHORT_NAME(nrows) TMBCI_SHORT_NAME(ncols)
TMBCI_SHORT_NAME(isNull) TMBCI_SHORT_NAME(isNumeric) TMBCI_SHORT_NAME(isReal)
TMBCI_SHORT_NAME(isMatrix) TMBCI_SHORT_NAME(isArray) TMBCI_SHORT_NAME(isString)
TMBCI_SHORT_NAME(asReal) TMBCI_SHORT_NAME(asInteger) TMBCI_SHORT_NAME(asLogical)
TMBCI_SHORT_NAME(getAttrib) TMBCI_SHORT_NAME(defineVar)
// clang-format on
#undef TMBCI_SHORT_NAME

}  // namespace tmbci

inline SEXP install(const char* name) { return Rf_install(name); }
