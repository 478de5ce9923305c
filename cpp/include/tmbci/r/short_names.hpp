// R's names without Rf_, declared so that a template may reuse them.
#pragma once

#include "tmbci/r/attributes.hpp"

// Only argument-dependent lookup finds these.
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
TMBCI_SHORT_NAME(getAttrib) TMBCI_SHORT_NAME(defineVar) TMBCI_SHORT_NAME(isInteger)
TMBCI_SHORT_NAME(asChar) TMBCI_SHORT_NAME(inherits) TMBCI_SHORT_NAME(nlevels)
// clang-format on
#undef TMBCI_SHORT_NAME

}  // namespace tmbci

// These take no SEXP. As templates, they give way to any plain function.
#define TMBCI_SHORT_NAME(name)        \
  template <class... Arguments>       \
  SEXP name(Arguments... arguments) { \
    return Rf_##name(arguments...);   \
  }
// clang-format off
TMBCI_SHORT_NAME(install) TMBCI_SHORT_NAME(allocVector) TMBCI_SHORT_NAME(allocMatrix)
TMBCI_SHORT_NAME(ScalarReal) TMBCI_SHORT_NAME(ScalarInteger) TMBCI_SHORT_NAME(ScalarLogical)
TMBCI_SHORT_NAME(mkChar) TMBCI_SHORT_NAME(mkString)
// clang-format on
#undef TMBCI_SHORT_NAME
