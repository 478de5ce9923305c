// Attributes and slots. An input from R has its own; any other has those that its shape implies.
#pragma once

#include "tmbci/r/objects.hpp"

namespace tmbci {

constexpr Item symbol(const char* name) {
  Item item = kNull;
  item.kind = ItemKind::Text, item.text = name;
  return item;
}
inline constexpr Item kSymbols[] = {symbol("dim"), symbol("names"), symbol("dimnames"),
                                    symbol("levels"), symbol("class")};

inline SEXP integers_of(const int* values, int n) {
  const SEXP out = Rf_allocVector(INTSXP, n);
  std::memcpy(out->integers, values, n * sizeof(int));
  return out;
}

// TMB hands every sparse matrix over as triplets, in the slots i, j, x and Dim.
inline SEXP slot_of(SEXP matrix, const char* name) {
  if (!std::strcmp(name, "Dim")) return integers_of(matrix->dim, 2);
  if (!std::strcmp(name, "i")) return integers_of(matrix->rows, matrix->size);
  const bool is_x = !std::strcmp(name, "x");
  if (!is_x && std::strcmp(name, "j")) return absent(name);
  const SEXP out = Rf_allocVector(is_x ? REALSXP : INTSXP, matrix->size);
  for (int j = 0; j < matrix->dim[1]; j++)
    for (int k = matrix->starts[j]; k < matrix->starts[j + 1]; k++)
      is_x ? REAL(out)[k] = matrix->values[k] : out->integers[k] = j;
  return out;
}

}  // namespace tmbci

inline constexpr SEXP R_DimSymbol = tmbci::kSymbols, R_NamesSymbol = tmbci::kSymbols + 1,
                      R_DimNamesSymbol = tmbci::kSymbols + 2, R_LevelsSymbol = tmbci::kSymbols + 3,
                      R_ClassSymbol = tmbci::kSymbols + 4;

TMBCI_NOINLINE inline SEXP Rf_getAttrib(SEXP x, SEXP symbol) {
  const char* name = CHAR(symbol);
  if (isValidSparseMatrix(x)) return tmbci::slot_of(x, name);
  if (x->attributes) return getListElement(x->attributes, name);
  if (!std::strcmp(name, "dim") && Rf_isNumeric(x) && x->rank)
    return tmbci::integers_of(x->dim, x->rank);
  if (std::strcmp(name, "names") || !Rf_isNewList(x)) return tmbci::absent(name);
  const SEXP names = tmbci::new_list(x->size);
  for (R_xlen_t i = 0; i < x->size; i++) SET_STRING_ELT(names, i, Rf_mkChar(x->items[i]->name));
  return names;
}
inline SEXP R_do_slot(SEXP x, SEXP name) { return Rf_getAttrib(x, name); }

inline Rboolean Rf_isArray(SEXP x) {
  return Rboolean(Rf_isNumeric(x) && !Rf_isNull(Rf_getAttrib(x, R_DimSymbol)));
}
inline int Rf_nlevels(SEXP x) { return x->levels < 0 ? 0 : x->levels; }
inline Rboolean Rf_inherits(SEXP x, const char* name) {
  const SEXP classes = Rf_getAttrib(x, R_ClassSymbol);
  for (int k = 0; k < Rf_length(classes); k++)
    if (!std::strcmp(CHAR(STRING_ELT(classes, k)), name)) return TRUE;
  return FALSE;
}
