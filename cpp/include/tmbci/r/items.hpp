// What stands behind a SEXP: a view of an input, or an item that the template has made.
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

// Zeros, which INTEGER can change.
inline SEXP with_integers(Item* item) {
  item->integers = run().allocate<int>(item->size + 1);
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

// The item, with `values` that follow what was written to its integers.
TMBCI_NOINLINE inline SEXP numeric(SEXP x, const char* function) {
  if (x->kind != ItemKind::Numeric) bad_kind(x, function, "numbers");
  for (Index i = 0; x->integers && i < x->size; i++) {
    const int now = x->integers[i];
    if (now != CppAD::Integer(x->values[i]))
      const_cast<double*>(x->values)[i] = now == NA_INTEGER ? NA_REAL : now;
  }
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

}  // namespace tmbci
