// Reads factors and lists in several ways, and ADREPORTs awkward quantities.
#include <TMB.hpp>

template <class Type>
struct Options {
  int items, names;
  Type shift = 0;
  vector<int> site;
  Options(SEXP x) {
    if (!Rf_isNewList(x)) Rf_error("options must be a list");
    items = LENGTH(x), names = Rf_length(Rf_getAttrib(x, R_NamesSymbol));
    if (!Rf_isNull(getListElement(x, "shift"))) shift = Rf_asReal(getListElement(x, "shift"));
    if (!Rf_isNull(getListElement(x, "site"))) site = asVector<int>(getListElement(x, "site"));
  }
};

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(kind);
  DATA_VECTOR(y);
  PARAMETER(sigma);
  PARAMETER_VECTOR(u);
  sigma = exp(sigma);
  if (kind == "factor") {
    DATA_FACTOR(x);
    vector<Type> effect = u(x);
    int levels = NLEVELS(x);
    REPORT(effect);
    REPORT(levels);
  } else if (kind == "integers") {
    DATA_IVECTOR(x);
    REPORT(x);
  } else if (kind == "list") {
    DATA_STRUCT(x, Options);
    vector<Type> effect = u(x.site) + x.shift;
    int size = x.items + x.names;
    REPORT(effect);
    REPORT(size);
  } else {
    DATA_VECTOR(x);
    REPORT(x);
    if (kind == "reports") {
      vector<Type> index = x * exp(u), odd = exp(u), none(0);
      odd(1) = pow(u(1), 1.5);  // at 0 its value and slope are 0, but its curvature is infinite
      ADREPORT(index);
      ADREPORT(odd);
      ADREPORT(none);
      ADREPORT(sigma);
      ADREPORT(u);
    }
  }
  SIMULATE {
    y = rnorm(u, sigma);
    REPORT(y);
  }
  return -dnorm(u, Type(0), Type(1), true).sum() - dnorm(y, u, sigma, true).sum();
}
