// Between SEXPs and containers.
#pragma once

#include "tmbci/containers/sparse.hpp"
#include "tmbci/r/short_names.hpp"

namespace tmbci {

// The core gives a recorded number its node, if it is a parameter or a traced observation.
template <class Type>
TMBCI_NOINLINE void read_values(SEXP x, Type* out) {
  if constexpr (std::is_same_v<Type, Recorded>) {
    host().read(x, scalars(out));
  } else if constexpr (std::is_integral_v<Type> && !std::is_same_v<Type, bool>) {
    read_integers(x, out);
  } else {
    std::copy_n(x->values, x->size, out);
  }
}

template <class T>
inline constexpr bool is_array = std::is_base_of_v<tmbutils::array<typename T::Scalar>, T>;

// The extents of a dense container or expression.
template <class T>
vector<int> extents_of(const T& x) {
  if constexpr (is_array<T>) {
    return x.dim.size() ? x.dim : vector<int>(1);
  } else {
    vector<int> dim(T::IsVectorAtCompileTime ? 1 : 2);
    dim[dim.size() - 1] = x.cols();
    dim[0] = T::IsVectorAtCompileTime ? x.size() : x.rows();
    return dim;
  }
}

}  // namespace tmbci

template <class Type>
vector<Type> asVector(SEXP x) {
  vector<Type> out(tmbci::numeric(x, "asVector")->size);
  tmbci::read_values(x, out.data());
  return out;
}

template <class Type>
matrix<Type> asMatrix(SEXP x) {
  if (tmbci::numeric(x, "asMatrix")->rank != 2)
    tmbci::fail("asMatrix needs 2 axes, but the list element '%s' has %d.", x->name, x->rank);
  matrix<Type> out(x->dim[0], x->dim[1]);
  tmbci::read_values(x, out.data());
  return out;
}

namespace tmbutils {

template <class Type>
array<Type> asArray(SEXP x) {
  vector<int> dim(std::max(tmbci::numeric(x, "asArray")->rank, 1));
  for (int k = 0; k < dim.size(); k++) dim[k] = x->rank ? x->dim[k] : 1;
  array<Type> out(dim);
  tmbci::read_values(x, out.data());
  return out;
}

template <class Type>
Eigen::SparseMatrix<Type> asSparseMatrix(SEXP x) {
  if (!isValidSparseMatrix(x)) tmbci::bad_kind(x, "asSparseMatrix", "a SciPy sparse matrix");
  Eigen::SparseMatrix<Type> out(x->dim[0], x->dim[1]);
  out.resizeNonZeros(x->size);
  std::copy_n(x->starts, x->dim[1] + 1, out.outerIndexPtr());
  std::copy_n(x->rows, x->size, out.innerIndexPtr());
  tmbci::read_values(x, out.valuePtr());
  return out;
}

}  // namespace tmbutils

inline SEXP asSEXP(SEXP x) { return x; }
inline SEXP asSEXP(const std::string& x) { return tmbci::new_text(x.c_str()); }

template <class Number, tmbci::If<tmbci::is_number<Number>> = 0>
SEXP asSEXP(const Number& x) {
  return Rf_ScalarReal(tmbci::value(x));
}

template <class Derived>
TMBCI_NOINLINE SEXP asSEXP(const Eigen::SparseMatrixBase<Derived>& x) {
  Eigen::SparseMatrix<typename Derived::Scalar> S = x.derived();
  S.makeCompressed();
  const int size = S.nonZeros();
  tmbci::Item* item = tmbci::new_numeric(1, &size);
  for (int k = 0; k < size; k++) REAL(item)[k] = tmbci::value(S.valuePtr()[k]);
  int* indices = tmbci::run().allocate<int>(3 + S.cols() + size);
  indices[0] = S.rows(), indices[1] = S.cols();
  std::copy_n(S.innerIndexPtr(), size, std::copy_n(S.outerIndexPtr(), S.cols() + 1, indices + 2));
  item->kind = tmbci::ItemKind::Sparse, item->rank = 2;
  item->dim = indices, item->starts = indices + 2, item->rows = indices + 3 + S.cols();
  return item;
}

// A container of numbers gives an array, and any other a list.
template <class T, tmbci::If<tmbci::is_dense<T>> = 0>
TMBCI_NOINLINE SEXP asSEXP(const T& x);

template <class Element>
SEXP asSEXP(const std::vector<Element>& x) {
  return asSEXP(vector<Element>(x));
}

template <class T, tmbci::If<tmbci::is_dense<T>>>
SEXP asSEXP(const T& x) {
  if constexpr (tmbci::is_number<typename T::Scalar>) {
    const vector<int> dim = tmbci::extents_of(x);
    const SEXP out = tmbci::new_numeric(dim.size(), dim.data());
    const tmbci::Flat<T> values(x);
    for (R_xlen_t i = 0; i < out->size; i++) REAL(out)[i] = tmbci::value(values.data()[i]);
    return out;
  } else {
    const SEXP out = tmbci::new_list(x.size());
    for (R_xlen_t i = 0; i < out->size; i++) SET_VECTOR_ELT(out, i, asSEXP(x(i)));
    return out;
  }
}
