// Eigen, set up for templates: always checked, and with AD types as scalars.
#pragma once

#include "tmbci/containers/assertions.hpp"
#include "tmbci/scalar/dual.hpp"

// Packet code would double the time to compile, and only runs on doubles could use it.
#define EIGEN_DONT_VECTORIZE
#define EIGEN_DONT_PARALLELIZE
#ifndef EIGEN_MPL2_ONLY
#define EIGEN_MPL2_ONLY
#endif

#include <Eigen/Dense>
// In sparse blocks, these names are member functions.
#undef TMBCI_BLOCK_PLACE
#define TMBCI_BLOCK_PLACE 0, 0, 0, 0
#include <Eigen/Sparse>
// From here on, any name in the table of assertions may mean something else.
#undef TMBCI_EXPLAIN
#define TMBCI_EXPLAIN(kind, start, ...)

template <class Base>
struct Eigen::NumTraits<CppAD::AD<Base>> : Eigen::NumTraits<double> {
  using Real = CppAD::AD<Base>;
  using NonInteger = Real;
  using Nested = Real;
  using Literal = Real;
  enum { RequireInitialization = 1, ReadCost = 1, AddCost = 10, MulCost = 10 };

  static Real epsilon() { return NumTraits<double>::epsilon(); }
  static Real dummy_precision() { return NumTraits<double>::dummy_precision(); }
  static Real highest() { return NumTraits<double>::highest(); }
  static Real lowest() { return NumTraits<double>::lowest(); }
  static Real infinity() { return NumTraits<double>::infinity(); }
  static Real quiet_NaN() { return NumTraits<double>::quiet_NaN(); }
};

using Eigen::Array, Eigen::Dynamic, Eigen::Matrix;

// Templates rely on these: to use one of TMB's namespaces is to use Eigen's.
namespace tmbutils {
using namespace Eigen;
}
namespace density {
using namespace tmbutils;
}
namespace R_inla {
using namespace tmbutils;
}

// Eigen's coeff and coeffRef check nothing. In our containers they are the checked operator().
#define TMBCI_CHECKED_COEFFICIENTS     \
  template <class... I>                \
  const Type& coeff(I... i) const {    \
    return (*this)(i...);              \
  }                                    \
  template <class... I>                \
  const Type& coeffRef(I... i) const { \
    return (*this)(i...);              \
  }                                    \
  template <class... I>                \
  Type& coeffRef(I... i) {             \
    return (*this)(i...);              \
  }

// Lets Eigen take one of our containers wherever it takes the container's base.
#define TMBCI_LIKE_BASE(container, ...)                                                   \
  template <class Type>                                                                   \
  struct Eigen::internal::traits<tmbutils::container<Type>> : traits<__VA_ARGS__> {};     \
  template <class Type>                                                                   \
  struct Eigen::internal::evaluator<tmbutils::container<Type>> : evaluator<__VA_ARGS__> { \
    explicit evaluator(const __VA_ARGS__& x) : evaluator<__VA_ARGS__>(x) {}               \
  }

namespace tmbci {

template <class Derived>
std::true_type dense_test(const Eigen::DenseBase<Derived>*);
std::false_type dense_test(const void*);

// Whether T is a dense Eigen object or expression.
template <class T>
inline constexpr bool is_dense = decltype(tmbci::dense_test(static_cast<T*>(nullptr)))::value;

// Writes the coefficients of x in column-major order. This loop is much cheaper to compile than
// Eigen's assignment.
template <class Derived, class Type>
void flatten_into(const Eigen::DenseBase<Derived>& x, Type* out) {
  const Eigen::internal::evaluator<Derived> source(x.derived());
  const Index rows = x.rows(), columns = x.cols();
  for (Index j = 0; j < columns; j++)
    for (Index i = 0; i < rows; i++) *out++ = source.coeff(i, j);
}

template <class Type>
void zero_fill([[maybe_unused]] Type* x, [[maybe_unused]] Index n) {
  if constexpr (std::is_trivially_copyable_v<Type> && !is_ad<Type>) std::fill_n(x, n, Type());
}

}  // namespace tmbci
