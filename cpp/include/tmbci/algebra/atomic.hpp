// TMB's names for the matrix operations.
#pragma once

#include "tmbci/algebra/functions.hpp"

namespace atomic {

template <class Type>
CppAD::vector<Type> mat2vec(const matrix<Type>& X) {
  return {X.data(), X.data() + X.size()};
}

template <class Type>
matrix<Type> vec2mat(const CppAD::vector<Type>& x, int rows, int columns, int offset = 0) {
  matrix<Type> X(rows, columns);
  for (tmbci::Index k = 0; k < X.size(); k++) X(k) = x[offset + k];
  return X;
}

}  // namespace atomic

namespace tmbci {

template <class Type>
matrix<Type> as_square(const CppAD::vector<Type>& x) {
  const int n = std::lround(std::sqrt(x.size()));
  check_sizes("the elements of a square matrix", x.size(), n * n);
  return atomic::vec2mat(x, n, n);
}

}  // namespace tmbci

namespace atomic {

template <class Type>
matrix<Type> matmul(const matrix<Type>& X, const matrix<Type>& Y) {
  return tmbci::product(X, Y);
}

template <class Type>
matrix<Type> matinv(const matrix<Type>& X) {
  return tmbci::invert(X, false, "matinv").inverse;
}

// log |det X|
template <class Type>
Type logdet(const matrix<Type>& X) {
  return tmbci::invert(X, false, "logdet").log_determinant;
}

template <class Type>
matrix<Type> matinvpd(const matrix<Type>& X, Type& log_determinant) {
  const tmbci::Inverted<Type> result = tmbci::invert(X, true, "matinvpd");
  log_determinant = result.log_determinant;
  return result.inverse;
}

template <class Type>
matrix<Type> expm(const matrix<Type>& X) {
  return tmbci::exponential(X);
}

template <class Type>
matrix<Type> sqrtm(const matrix<Type>& lower) {
  const matrix<Type> X = tmbci::mirrored(lower, "sqrtm");
  return tmbci::matrix_function("sqrtm", tmbci::BlockKind::SquareRoot, X,
                                [&] { return tmbci::iterated_root(X); });
}

template <class Type>
matrix<Type> absm(const matrix<Type>& lower) {
  const matrix<Type> X = tmbci::mirrored(lower, "absm");
  return tmbci::matrix_function("absm", tmbci::BlockKind::Absolute, X,
                                [&] { return tmbci::iterated_root(tmbci::product(X, X)); });
}

// The same on flattened matrices. The product's shape comes first.
template <class Type>
CppAD::vector<Type> matmul(const CppAD::vector<Type>& x) {
  const int rows = CppAD::Integer(x[0]), columns = CppAD::Integer(x[1]);
  const int inner = (x.size() - 2) / std::max(rows + columns, 1);
  return mat2vec(matmul(vec2mat(x, rows, inner, 2), vec2mat(x, inner, columns, 2 + rows * inner)));
}

template <class Type>
CppAD::vector<Type> matinv(const CppAD::vector<Type>& x) {
  return mat2vec(matinv(tmbci::as_square(x)));
}

template <class Type>
CppAD::vector<Type> logdet(const CppAD::vector<Type>& x) {
  CppAD::vector<Type> out(1);
  out[0] = logdet(tmbci::as_square(x));
  return out;
}

// The log-determinant, then the inverse.
template <class Type>
CppAD::vector<Type> invpd(const CppAD::vector<Type>& x) {
  Type log_determinant;
  CppAD::vector<Type> out = mat2vec(matinvpd(tmbci::as_square(x), log_determinant));
  out.insert(out.begin(), log_determinant);
  return out;
}

}  // namespace atomic

using atomic::expm;

namespace tmbutils {

// Solves X = A X A' + I.
template <class Type>
matrix<Type> discrLyap(const matrix<Type>& A) {
  tmbci::check_square("discrLyap", A.rows(), A.cols());
  const matrix<Type> pair = kronecker(A, A), identity = tmbci::combine<Type>(0, A, 0, A, 1);
  const matrix<Type> system = tmbci::combine<Type>(-1, pair, 0, pair, 1);
  return asMatrix(system.inverse() * identity.vec(), A.rows(), A.rows());
}

}  // namespace tmbutils
