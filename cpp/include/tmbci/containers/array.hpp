// array: column-major values with any number of axes. It owns them, or is a slice of another.
#pragma once

#include <iostream>

#include "tmbci/containers/matrix.hpp"

namespace tmbutils {

template <class Type>
struct array : Eigen::Map<Eigen::Array<Type, Eigen::Dynamic, 1>> {
  using value_type = Type;
  using Base = Eigen::Array<Type, Eigen::Dynamic, 1>;
  using MapBase = Eigen::Map<Base>;

  vector<int> dim;

  array() : MapBase(nullptr, 0) {}
  TMBCI_NOINLINE ~array() = default;
  TMBCI_NOINLINE array(const array& other) : array() { *this = other; }
  array(const vector<int>& extents) : array() { resize(extents); }

  template <class... Size, tmbci::If<(tmbci::is_plain<Size> && ...)> = 0>
  TMBCI_NOINLINE array(Size... extents) : array() {
    resize(extents...);
  }
  template <class Derived>
  array(const Eigen::DenseBase<Derived>& values, const vector<int>& extents) : array(extents) {
    *this = values;
  }
  // An expression of integers gives the extents, and any other the values.
  template <class Derived>
  array(const Eigen::DenseBase<Derived>& x) : array() {
    if constexpr (std::is_same_v<typename Derived::Scalar, int> && Derived::IsVectorAtCompileTime)
      resize(vector<int>(x));
    else
      *this = x;
  }
  // A view of values that something else owns.
  array(Type* values, const vector<int>& extents) : MapBase(values, count(extents)), dim(extents) {}

  TMBCI_NOINLINE array& operator=(const array& other) {
    if (this->size() == 0) resize(other.dim);
    assign(other.data(), other.size());
    dim = other.dim;
    return *this;
  }
  template <class Derived>
  TMBCI_NOINLINE array& operator=(const Eigen::DenseBase<Derived>& x) {
    vector<Type> values(x.size());
    tmbci::flatten_into(x, values.data());
    if (dim.size() == 0)
      Derived::IsVectorAtCompileTime ? resize(x.size()) : resize(x.rows(), x.cols());
    assign(values.data(), values.size());
    return *this;
  }
  template <class Number, tmbci::If<tmbci::is_number<Number>> = 0>
  array& operator=(const Number& x) {
    std::fill_n(this->data(), this->size(), Type(x));
    return *this;
  }

  // Takes new extents, and is zero unless the number of values stays.
  TMBCI_NOINLINE void resize(const vector<int>& extents) {
    const tmbci::Index n = count(extents);
    if (n != this->size()) {
      owned_.resize(n);
      new (static_cast<MapBase*>(this)) MapBase(owned_.data(), n);
    }
    dim = extents;
  }
  template <class... Size, tmbci::If<(tmbci::is_plain<Size> && ...)> = 0>
  void resize(Size... extents) {
    vector<int> all(sizeof...(Size));
    int axis = 0;
    ((all[axis++] = int(extents)), ...);
    resize(all);
  }
  void initZeroArray(const vector<int>& extents) {
    resize(extents);
    *this = 0;
  }
  void setdim(const vector<int>& extents) {
    if (this->size()) tmbci::check_sizes("setdim", this->size(), count(extents));
    resize(extents);
  }

  int rows() const { return dim[0]; }
  int cols() const { return dim[dim.size() - 1]; }

  // One index is a position among all values.
  Type& operator[](tmbci::Index i) { return this->data()[tmbci::checked(i, this->size())]; }
  const Type& operator[](tmbci::Index i) const {
    return this->data()[tmbci::checked(i, this->size())];
  }
  template <class... I>
  Type& operator()(const I&... i) {
    return this->data()[index(i...)];
  }
  template <class... I>
  const Type& operator()(const I&... i) const {
    return this->data()[index(i...)];
  }

  TMBCI_CHECKED_COEFFICIENTS

  tmbci::Index index(const vector<int>& position) const {
    const vector<tmbci::Index> wide(position);
    return offset(wide.data(), wide.size());
  }
  template <class... I, tmbci::If<(tmbci::is_plain<I> && ...)> = 0>
  tmbci::Index index(I... i) const {
    const tmbci::Index position[] = {tmbci::Index(i)...};
    return sizeof...(I) == 1 ? tmbci::checked(*position, this->size())
                             : offset(position, sizeof...(I));
  }

  // The position of a flat index.
  vector<int> tuple(tmbci::Index flat) const {
    tmbci::checked(flat, this->size());
    vector<int> position(dim.size());
    for (int k = 0; k < dim.size(); flat /= dim[k++]) position[k] = flat % dim[k];
    return position;
  }

  // A writable view of slice i along the last axis.
  TMBCI_NOINLINE array col(tmbci::Index i) const {
    tmbci::checked(i, cols(), "Slice");
    vector<int> extents(std::max<tmbci::Index>(dim.size() - 1, 1));
    for (int k = 0; k < extents.size(); k++) extents[k] = dim.size() > 1 ? dim[k] : 1;
    return array(const_cast<Type*>(this->data()) + i * (this->size() / cols()), extents);
  }

  TMBCI_NOINLINE tmbutils::matrix<Type> matrix() const {
    tmbutils::matrix<Type> out(rows(), rows() ? this->size() / rows() : cols());
    std::copy_n(this->data(), this->size(), out.data());
    return out;
  }
  vector<Type> vec() const { return *this; }

  // The new axis k is the old axis order[k].
  array perm(const vector<int>& order) const {
    const int rank = dim.size();
    tmbci::check_sizes("perm", rank, order.size());
    vector<int> position(rank), uses(rank);
    for (int k = 0; k < rank; k++)
      if (uses[order[k]]++) tmbci::fail("perm names the axis %d twice.", order[k]);
    array out(dim(order));
    for (tmbci::Index i = 0; i < out.size(); i++) {
      out[i] = (*this)(position);
      for (int k = 0; k < rank && ++position[order[k]] == out.dim[k]; k++) position[order[k]] = 0;
    }
    return out;
  }
  array transpose() const {
    vector<int> order(dim.size());
    for (int k = 0; k < order.size(); k++) order[k] = order.size() - 1 - k;
    return perm(order);
  }
  // The last n axes go first.
  array rotate(int n) const {
    const int rank = dim.size();
    vector<int> order(rank);
    for (int k = 0; k < rank; k++) order[k] = ((k - n) % rank + rank) % rank;
    return perm(order);
  }

#define TMBCI_ELEMENTWISE(op)                                                              \
  template <class Other, tmbci::If<tmbci::is_number<Other> || tmbci::is_dense<Other>> = 0> \
  TMBCI_NOINLINE array operator op(const Other& other) const {                             \
    array out(*this);                                                                      \
    if constexpr (tmbci::is_number<Other>) {                                               \
      for (tmbci::Index i = 0; i < out.size(); i++) out.data()[i] op## = other;            \
    } else {                                                                               \
      const vector<typename Other::Scalar> values(other);                                  \
      tmbci::check_sizes("an elementwise operation", out.size(), values.size());           \
      for (tmbci::Index i = 0; i < out.size(); i++) out.data()[i] op## = values.data()[i]; \
    }                                                                                      \
    return out;                                                                            \
  }
  TMBCI_ELEMENTWISE(+)
  TMBCI_ELEMENTWISE(-)
  TMBCI_ELEMENTWISE(*)
  TMBCI_ELEMENTWISE(/)
#undef TMBCI_ELEMENTWISE
  array operator-() const { return *this * Type(-1); }

  void print() const {
    std::cout << "dim: " << dim.transpose() << "\n" << vec().transpose() << "\n";
  }

 private:
  static tmbci::Index count(const vector<int>& extents) {
    tmbci::Index n = extents.size() > 0;
    for (int k = 0; k < extents.size(); k++) n = tmbci::checked_size(n, extents[k]);
    return n;
  }

  void assign(const Type* values, tmbci::Index n) {
    tmbci::check_sizes("an assignment to an array", this->size(), n);
    if (values != this->data()) std::copy_n(values, n, this->data());
  }

  TMBCI_NOINLINE tmbci::Index offset(const tmbci::Index* position, int n) const {
    if (n != dim.size()) tmbci::fail("An array with %td axes was given %d indices.", dim.size(), n);
    tmbci::Index at = 0;
    for (int k = n; k-- > 0;) at = at * dim.data()[k] + tmbci::checked(position[k], dim.data()[k]);
    return at;
  }

  vector<Type> owned_;
};

}  // namespace tmbutils

using tmbutils::array;
TMBCI_LIKE_BASE(array, Eigen::Map<Eigen::Array<Type, Eigen::Dynamic, 1>>);

namespace tmbci {

// Applies f, a function of vectors of size n, along the last axes of x.
template <class Type, class Function>
array<Type> along_last(array<Type> x, Index n, Function f) {
  if (x.size() == 0) return x;
  vector<Type> line(n);
  const Index lines = x.size() / n;
  for (Index i = 0; i < lines; i++) {
    for (Index k = 0; k < n; k++) line[k] = x[i + lines * k];
    line = f(line);
    for (Index k = 0; k < n; k++) x[i + lines * k] = line[k];
  }
  return x;
}

}  // namespace tmbci
