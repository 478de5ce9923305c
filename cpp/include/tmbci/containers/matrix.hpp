// matrix: a dense column-major matrix, with matrix arithmetic.
#pragma once

#include "tmbci/containers/vector.hpp"

namespace tmbutils {
template <class Type>
struct matrix;
}

// See algebra/inverses.hpp.
namespace tmbci {
template <class Type>
tmbutils::matrix<Type> inverse_of(const tmbutils::matrix<Type>& A);
template <class Type>
Type determinant_of(const tmbutils::matrix<Type>& A);
}  // namespace tmbci

namespace tmbutils {

template <class Type>
struct matrix : Eigen::Matrix<Type, Eigen::Dynamic, Eigen::Dynamic> {
  using value_type = Type;
  using Base = Eigen::Matrix<Type, Eigen::Dynamic, Eigen::Dynamic>;

  matrix() = default;
  TMBCI_NOINLINE matrix(const matrix& other) : Base(other) {}
  matrix(matrix&&) = default;
  TMBCI_NOINLINE ~matrix() = default;
  TMBCI_NOINLINE matrix(tmbci::Index rows, tmbci::Index columns) { resize(rows, columns); }
  matrix(std::initializer_list<std::initializer_list<Type>> rows) : Base(rows) {}

  template <class Derived>
  TMBCI_NOINLINE matrix(const Eigen::EigenBase<Derived>& x) {
    if constexpr (tmbci::is_dense<Derived>) {
      resize(x.rows(), x.cols());
      tmbci::flatten_into(x.derived(), this->data());
    } else {
      Base::operator=(x.derived());
    }
  }

  TMBCI_NOINLINE matrix& operator=(const matrix& other) {
    resize(other.rows(), other.cols());
    if (this != &other) std::copy_n(other.data(), other.size(), this->data());
    return *this;
  }
  // The storage stays in place if the size does, so that views of it remain valid.
  TMBCI_NOINLINE matrix& operator=(matrix&& other) {
    if (this->size() == other.size()) return *this = other;
    this->m_storage.swap(other.m_storage);
    return *this;
  }
  template <class Derived>
  matrix& operator=(const Eigen::EigenBase<Derived>& x) {
    return *this = matrix(x);
  }

  // The values stay if their number does.
  TMBCI_NOINLINE void resize(tmbci::Index rows, tmbci::Index columns) {
    const bool is_new = tmbci::checked_size(rows, columns) != this->size();
    if (is_new) this->m_storage.resize(0, 0, 0);  // or a lack of memory would leave it dangling
    Base::resize(rows, columns);
    if (is_new) tmbci::zero_fill(this->data(), this->size());
  }
  void resize(Eigen::NoChange_t, tmbci::Index columns) { resize(this->rows(), columns); }
  void resize(tmbci::Index rows, Eigen::NoChange_t) { resize(rows, this->cols()); }

  void conservativeResize(tmbci::Index rows, tmbci::Index columns) {
    matrix kept(rows, columns);
    for (tmbci::Index j = 0; j < std::min(columns, this->cols()); j++)
      for (tmbci::Index i = 0; i < std::min(rows, this->rows()); i++) kept(i, j) = (*this)(i, j);
    *this = std::move(kept);
  }
  void conservativeResize(Eigen::NoChange_t, tmbci::Index columns) {
    conservativeResize(this->rows(), columns);
  }
  void conservativeResize(tmbci::Index rows, Eigen::NoChange_t) {
    conservativeResize(rows, this->cols());
  }

  template <class I, class J>
  decltype(auto) operator()(const I& i, const J& j) {
    return at(*this, i, j);
  }
  template <class I, class J>
  decltype(auto) operator()(const I& i, const J& j) const {
    return at(*this, i, j);
  }
  Type& operator()(tmbci::Index i) { return this->data()[tmbci::checked(i, this->size())]; }
  const Type& operator()(tmbci::Index i) const {
    return this->data()[tmbci::checked(i, this->size())];
  }

  TMBCI_CHECKED_COEFFICIENTS

  // Eigen's own would fix their pivots when they are recorded, and put every step on the tape.
  matrix inverse() const { return tmbci::inverse_of(*this); }
  Type determinant() const { return tmbci::determinant_of(*this); }

  vector<Type> vec() const {
    vector<Type> out(this->size());
    std::copy_n(this->data(), this->size(), out.data());
    return out;
  }

 private:
  tmbci::Index offset(tmbci::Index i, tmbci::Index j) const {
    return tmbci::checked(i, this->rows(), "Row") +
           tmbci::checked(j, this->cols(), "Column") * this->rows();
  }

  template <class Self, class I, class J>
  static decltype(auto) at(Self& self, const I& i, const J& j) {
    static_assert(!tmbci::is_ad<I> && !tmbci::is_ad<J>,
                  "An index must be an integer: use CppAD::Integer(x)");
    if constexpr (std::is_convertible_v<I, tmbci::Index> && std::is_convertible_v<J, tmbci::Index>)
      return self.data()[self.offset(tmbci::Index(i), tmbci::Index(j))];
    else
      return self.Base::operator()(i, j);
  }
};

}  // namespace tmbutils

using tmbutils::matrix;
TMBCI_LIKE_BASE(matrix, Eigen::Matrix<Type, Eigen::Dynamic, Eigen::Dynamic>);

// Here and elsewhere, `Given` takes the type that a caller may name, as in asMatrix<Type>(x, 2, 3).
template <class Given = void, class Derived, class Type = typename Derived::Scalar>
matrix<Type> asMatrix(const Eigen::DenseBase<Derived>& x, int rows, int columns) {
  matrix<Type> out(rows, columns);
  tmbci::check_sizes("asMatrix", x.size(), out.size());
  tmbci::flatten_into(x, out.data());
  return out;
}
