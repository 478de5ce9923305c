// vector: a column of any element type, with elementwise arithmetic.
#pragma once

#include <initializer_list>
#include <vector>

#include "tmbci/containers/eigen.hpp"

namespace CppAD {

template <class Type>
class vector : public std::vector<Type> {
 public:
  vector() = default;
  vector(std::size_t n) : std::vector<Type>(n) {}
  vector(std::initializer_list<Type> values) : std::vector<Type>(values) {}
  vector(const Type* first, const Type* last) : std::vector<Type>(first, last) {}

  decltype(auto) operator[](tmbci::Index i) { return this->begin()[checked(i)]; }
  decltype(auto) operator[](tmbci::Index i) const { return this->begin()[checked(i)]; }

 private:
  tmbci::Index checked(tmbci::Index i) const { return tmbci::checked(i, this->size()); }
};

}  // namespace CppAD

namespace tmbutils {

template <class Type>
struct vector : Eigen::Array<Type, Eigen::Dynamic, 1> {
  using value_type = Type;
  using Base = Eigen::Array<Type, Eigen::Dynamic, 1>;

  vector() = default;
  TMBCI_NOINLINE vector(const vector& other) : Base(other) {}
  vector(vector&&) = default;
  TMBCI_NOINLINE ~vector() = default;

  template <class Size, tmbci::If<tmbci::is_plain<Size>> = 0>
  TMBCI_NOINLINE vector(Size n) {
    resize(tmbci::Index(n));
  }
  vector(tmbci::Index rows, tmbci::Index columns) { resize(rows, columns); }

  vector(std::initializer_list<std::initializer_list<Type>> values) : Base(values) {}

  template <class Derived>
  TMBCI_NOINLINE vector(const Eigen::DenseBase<Derived>& x) {
    if (x.rows() > 1 && x.cols() > 1)
      tmbci::fail("A %tdx%td matrix is not a vector. Flatten it with vec().", x.rows(), x.cols());
    resize(x.size());
    tmbci::flatten_into(x, this->data());
  }
  template <class Derived>
  vector(const Eigen::SparseMatrixBase<Derived>& x) : vector(x.toDense()) {}
  template <class Other>
  vector(const std::vector<Other>& x) : vector(x.size()) {
    std::copy(x.begin(), x.end(), this->data());
  }

  TMBCI_NOINLINE vector& operator=(const vector& other) {
    resize(other.size());
    if (this != &other) std::copy_n(other.data(), other.size(), this->data());
    return *this;
  }
  // The storage stays in place if the size does, so that views of it remain valid.
  TMBCI_NOINLINE vector& operator=(vector&& other) {
    if (this->size() == other.size()) return *this = other;
    this->m_storage.swap(other.m_storage);
    return *this;
  }
  template <class Derived>
  vector& operator=(const Eigen::EigenBase<Derived>& x) {
    return *this = vector(x.derived());
  }
  template <class Other>
  vector& operator=(const std::vector<Other>& x) {
    return *this = vector(x);
  }
  template <class Number, tmbci::If<tmbci::is_number<Number>> = 0>
  vector& operator=(const Number& x) {
    std::fill_n(this->data(), this->size(), Type(x));
    return *this;
  }

  TMBCI_NOINLINE void resize(tmbci::Index n) {
    if (n == this->size()) return;
    this->m_storage.resize(0, 0, 1);  // or a lack of memory would leave it dangling
    Base::resize(tmbci::checked_size(n));
    tmbci::zero_fill(this->data(), n);
  }
  void resize(tmbci::Index rows, tmbci::Index columns) {
    if (columns != 1) tmbci::fail("A vector has one column, not %td.", columns);
    resize(rows);
  }
  void conservativeResize(tmbci::Index n) {
    vector kept(n);
    std::copy_n(this->data(), std::min(n, this->size()), kept.data());
    *this = std::move(kept);
  }
  void conservativeResize(tmbci::Index rows, tmbci::Index) { conservativeResize(rows); }

  Type& operator[](tmbci::Index i) { return this->data()[tmbci::checked(i, this->size())]; }
  const Type& operator[](tmbci::Index i) const {
    return this->data()[tmbci::checked(i, this->size())];
  }

  // An index gives an element, and a container of indices a copy of those elements.
  template <class I>
  decltype(auto) operator()(const I& i) {
    return at(*this, i);
  }
  template <class I>
  decltype(auto) operator()(const I& i) const {
    return at(*this, i);
  }
  Type& operator()(tmbci::Index i, tmbci::Index j) { return (*this)[i + only_column(j)]; }
  const Type& operator()(tmbci::Index i, tmbci::Index j) const {
    return (*this)[i + only_column(j)];
  }

  TMBCI_CHECKED_COEFFICIENTS

  vector vec() const { return *this; }

  template <class Other>
  operator std::vector<Other>() const {
    return std::vector<Other>(this->data(), this->data() + this->size());
  }
  template <class Other>
  operator CppAD::vector<Other>() const {
    CppAD::vector<Other> out(this->size());
    std::copy_n(this->data(), this->size(), out.begin());
    return out;
  }

 private:
  static tmbci::Index only_column(tmbci::Index j) { return tmbci::checked(j, 1, "Column"); }

  template <class Self, class I>
  static decltype(auto) at(Self& self, const I& i) {
    static_assert(!tmbci::is_ad<I>, "An index must be an integer: use CppAD::Integer(x)");
    if constexpr (std::is_convertible_v<I, tmbci::Index>) {
      return self[tmbci::Index(i)];
    } else if constexpr (std::is_convertible_v<I, vector<int>>) {
      const vector<int>& indices = i;
      vector out(indices.size());
      for (tmbci::Index k = 0; k < out.size(); k++) out[k] = self[indices[k]];
      return out;
    } else {  // Eigen::seq and its kin
      return self.Base::operator()(i);
    }
  }
};

}  // namespace tmbutils

using tmbutils::vector;
TMBCI_LIKE_BASE(vector, Eigen::Array<Type, Eigen::Dynamic, 1>);

namespace tmbci {

template <class T>
inline constexpr bool is_vector = false;
template <class Type>
inline constexpr bool is_vector<vector<Type>> = true;

// The values of a dense container or expression in column-major order, copied only if need be.
template <class T>
class Flat {
 public:
  using Type = typename T::Scalar;
  explicit Flat(const T& x) {
    if constexpr (kContiguous) {
      values_ = x.data();
    } else {
      values_.resize(x.size());
      flatten_into(x, values_.data());
    }
  }
  const Type* data() const {
    if constexpr (kContiguous)
      return values_;
    else
      return values_.data();
  }

 private:
  using Column = Eigen::Array<Type, Eigen::Dynamic, 1>;
  static constexpr bool kContiguous =
      std::is_base_of_v<Column, T> || std::is_base_of_v<Eigen::Map<Column>, T> ||
      std::is_base_of_v<Eigen::Matrix<Type, Eigen::Dynamic, Eigen::Dynamic>, T>;
  std::conditional_t<kContiguous, const Type*, vector<Type>> values_;
};

}  // namespace tmbci
