// Eigen, set up for templates: always checked, and with AD types as scalars.
#pragma once

#include "tmbci/containers/assertions.hpp"
#include "tmbci/scalar/forward.hpp"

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
#include "tmbci/containers/supernode.hpp"
#define EIGEN_SPARSETRIANGULARSOLVER_H  // see algebra/eigen_kernels.hpp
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

// Reads an expression that is elementwise throughout, down to values in memory.
template <class X>
struct Direct {
  static constexpr bool kCan = X::Flags & Eigen::DirectAccessBit;
  static auto& at(const X& x, Index i, Index j) {
    return x.data()[i * x.rowStride() + j * x.colStride()];
  }
};
template <class X>
struct Direct<const X> : Direct<X> {};
template <class Type, class Shape>
struct Direct<Eigen::CwiseNullaryOp<Eigen::internal::scalar_constant_op<Type>, Shape>> {
  static constexpr bool kCan = true;
  template <class X>
  static auto& at(const X& x, Index, Index) {
    return x.functor().m_other;
  }
};
template <class F, class A>
struct Direct<Eigen::CwiseUnaryOp<F, A>> {
  static constexpr bool kCan = Direct<A>::kCan;
  static auto at(const Eigen::CwiseUnaryOp<F, A>& x, Index i, Index j) {
    return x.functor()(Direct<A>::at(x.nestedExpression(), i, j));
  }
};
template <class F, class A, class B>
struct Direct<Eigen::CwiseBinaryOp<F, A, B>> {
  static constexpr bool kCan = Direct<A>::kCan && Direct<B>::kCan;
  static auto at(const Eigen::CwiseBinaryOp<F, A, B>& x, Index i, Index j) {
    return x.functor()(Direct<A>::at(x.lhs(), i, j), Direct<B>::at(x.rhs(), i, j));
  }
};

// Writes the coefficients of x in column-major order. These loops are much cheaper to compile than
// Eigen's assignment, and the first than its evaluators.
template <class Derived, class Type>
void flatten_into(const Eigen::DenseBase<Derived>& x, Type* out) {
  const Index rows = x.rows(), columns = x.cols();
  if constexpr (Direct<Derived>::kCan) {
    for (Index j = 0; j < columns; j++)
      for (Index i = 0; i < rows; i++) *out++ = Direct<Derived>::at(x.derived(), i, j);
  } else {
    const Eigen::internal::evaluator<Derived> source(x.derived());
    for (Index j = 0; j < columns; j++)
      for (Index i = 0; i < rows; i++) *out++ = source.coeff(i, j);
  }
}

template <class Type>
void zero_fill([[maybe_unused]] Type* x, [[maybe_unused]] Index n) {
  if constexpr (std::is_trivially_copyable_v<Type> && !is_ad<Type>) std::fill_n(x, n, Type());
}

}  // namespace tmbci
