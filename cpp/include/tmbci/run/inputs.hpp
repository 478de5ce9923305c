// What the DATA and PARAMETER macros call.
#pragma once

#include "tmbci/r/conversions.hpp"

namespace tmbci {

// Either: data, unless a parameter has the name.
enum class Role { Data, Parameter, Either };

inline SEXP find_input(const char* macro, const char* name, Role role, ItemKind kind, int rank,
                       bool integer) {
  const Request request{
      macro, name, kind, rank, integer, role == Role::Parameter, role == Role::Either};
  const SEXP item = host().input(&request);
  if (!item) throw Stop();
  if (role != Role::Data && item == getListElement(host().all_inputs(true), name))
    run().parameters = new (run().allocate<Run::Read>(1)) Run::Read{item, run().parameters};
  return item;
}

inline bool is_parameter(const char* name) {
  return !Rf_isNull(getListElement(host().all_inputs(true), name));
}

template <class T>
TMBCI_NOINLINE T input(const char* macro, const char* name, Role role) {
  const auto find = [&](ItemKind kind, int rank = -1, bool integer = false) {
    return find_input(macro, name, role, kind, rank, integer);
  };
  if constexpr (std::is_same_v<T, std::string>) {
    return find(ItemKind::Text)->text;
  } else if constexpr (is_number<T>) {
    T x;
    read_values(find(ItemKind::Numeric, 0, std::is_integral_v<T>), &x);
    return x;
  } else {
    using Type = typename T::Scalar;
    constexpr bool integer = std::is_integral_v<Type>;
    if constexpr (!is_dense<T>)
      return tmbutils::asSparseMatrix<Type>(find(ItemKind::Sparse));
    else if constexpr (is_array<T>)
      return tmbutils::asArray<Type>(find(ItemKind::Numeric, -1, integer));
    else if constexpr (T::IsVectorAtCompileTime)
      return asVector<Type>(find(ItemKind::Numeric, 1, integer));
    else
      return asMatrix<Type>(find(ItemKind::Numeric, 2, integer));
  }
}

// An item of any kind, for DATA_STRUCT.
inline SEXP structured_input(const char* name) {
  const SEXP item = getListElement(host().all_inputs(false), name);
  return Rf_isNull(item) ? find_input("DATA_STRUCT", name, Role::Data, ItemKind::List, -1, false)
                         : item;
}

// A Categorical has its own number of levels. Plain codes have as many as their largest needs.
inline int levels(const char* name) {
  const SEXP item = find_input("NLEVELS", name, Role::Data, ItemKind::Numeric, 1, true);
  if (item->levels >= 0) return item->levels;
  int largest = -1;
  for (Index i = 0; i < item->size; i++) largest = std::max(largest, Integer(item->values[i]));
  return largest + 1;
}

}  // namespace tmbci
