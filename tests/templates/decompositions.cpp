// Eigen's decompositions, whose inner loops are tmbci's.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  PARAMETER_MATRIX(A);
  PARAMETER_MATRIX(B);
  typedef Matrix<Type, Dynamic, Dynamic> Dense;
  const Dense S = A + A.transpose();
  const Eigen::LLT<Dense> factor(S);
  const Eigen::SelfAdjointEigenSolver<Dense> spectrum(S);
  Eigen::SparseMatrix<Type> sparse = asSparseMatrix(matrix<Type>(S));

  matrix<Type> lower = factor.matrixL(), upper = Eigen::LLT<Dense, Eigen::Upper>(S).matrixU();
  matrix<Type> solved = factor.solve(B), column = factor.solve(B.col(0));
  matrix<Type> right = S.template triangularView<Eigen::UnitLower>().template solve<Eigen::OnTheRight>(B.transpose());
  matrix<Type> by_lu = A.partialPivLu().solve(B.col(1)), row = B.col(0).transpose() * A;
  matrix<Type> product = A * B.transpose().row(1).transpose();
  matrix<Type> values = spectrum.eigenvalues(), vectors = spectrum.eigenvectors();
  matrix<Type> by_sparse = Eigen::SimplicialLDLT<Eigen::SparseMatrix<Type>>(sparse).solve(B);
  matrix<Type> by_sparse_lu = Eigen::SparseLU<Eigen::SparseMatrix<Type>>(asSparseMatrix(A)).solve(Dense(B));
  Eigen::SparseMatrix<Type> sparse_B = asSparseMatrix(B);
  sparse.template triangularView<Eigen::Upper>().solveInPlace(sparse_B);
  matrix<Type> both_sparse = sparse_B;
  REPORT(lower) REPORT(upper) REPORT(solved) REPORT(column) REPORT(right) REPORT(by_lu) REPORT(row)
  REPORT(product) REPORT(values) REPORT(vectors) REPORT(by_sparse) REPORT(both_sparse) REPORT(by_sparse_lu)
  return lower.sum() + upper.sum() + solved.sum() + column.sum() + right.sum() + by_lu.sum() +
         row.sum() + product.sum() + by_sparse.sum() + both_sparse.sum() + by_sparse_lu.sum();
}
