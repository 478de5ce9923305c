#include "tape/matrix_functions.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <unsupported/Eigen/MatrixFunctions>

namespace tmbci {
namespace {

using Matrix = Eigen::MatrixXd;

// A function f of one n by n matrix.
class Square : public Block {
 public:
  explicit Square(int n) : n_(n) {}

 protected:
  Matrix read(const double* x) const { return Eigen::Map<const Matrix>(x, n_, n_); }
  static void write(const Matrix& X, double* out) { std::copy_n(X.data(), X.size(), out); }
  int n_;
};

// d det X = det X tr(inverse(X) dX)
class Determinant final : public Square {
 public:
  using Square::Square;
  void forward(const double* x, double* y) const override { *y = read(x).lu().determinant(); }
  void tangent(const double* x, const double* y, const double* dx, double* dy) const override {
    *dy = cofactors(x, *y).cwiseProduct(read(dx)).sum();
  }
  void reverse(const double* x, const double* y, const double* y_bar,
               double* x_bar) const override {
    write(*y_bar * cofactors(x, *y), x_bar);
  }

 private:
  // They are smooth at a singular matrix too, so there they are the mean of two neighbours'.
  Matrix cofactors(const double* x, double determinant) const {
    const Matrix X = read(x), inverse = X.lu().inverse();
    if (determinant != 0 && inverse.allFinite()) return determinant * inverse.transpose();
    constexpr double kStep = 1e-6;  // the mean is off by its square, and by 1e-16 over it
    const Matrix step = kStep * X.norm() * Matrix::Identity(X.rows(), X.cols());
    Matrix mean = Matrix::Zero(X.rows(), X.cols());
    for (double sign : {-1, 1})
      if (const auto lu = Matrix(X + sign * step).lu(); lu.determinant() != 0)
        mean += lu.determinant() / 2 * Matrix(lu.inverse()).transpose();
    return mean;
  }
};

// A function that a power series gives. The adjoint of its derivative at X is its derivative at X'.
class Analytic : public Square {
 public:
  using Square::Square;
  void forward(const double* x, double* y) const final { write(value(read(x)), y); }
  void tangent(const double* x, const double*, const double* dx, double* dy) const final {
    write(derivative(read(x), read(dx)), dy);
  }
  void reverse(const double* x, const double*, const double* y_bar, double* x_bar) const final {
    write(derivative(read(x).transpose(), read(y_bar)), x_bar);
  }

 private:
  virtual Matrix value(const Matrix& X) const = 0;
  virtual Matrix derivative(const Matrix& X, const Matrix& direction) const = 0;
};

class Exponential final : public Analytic {
 public:
  using Analytic::Analytic;

 private:
  Matrix value(const Matrix& X) const override {
    if (!std::isfinite(X.norm())) return Matrix::Constant(X.rows(), X.cols(), NAN);
    return X.exp();
  }
  // The upper right block of exp([X, E; 0, X]).
  Matrix derivative(const Matrix& X, const Matrix& E) const override {
    const double size = E.cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
    if (size == 0) return E;
    Matrix pair(2 * n_, 2 * n_);
    pair << X, E / size, Matrix::Zero(n_, n_), X;
    return size * value(pair).topRightCorner(n_, n_);
  }
};

// The square root or the absolute value of a symmetric X = V diag(d) V'.
class Spectral final : public Analytic {
 public:
  Spectral(int n, bool root) : Analytic(n), root_(root) {}

 private:
  double f(double d) const { return root_ ? std::sqrt(d) : std::fabs(d); }

  Matrix value(const Matrix& X) const override {
    const Eigen::SelfAdjointEigenSolver<Matrix> parts(X);
    Matrix scaled = parts.eigenvectors();
    for (int j = 0; j < n_; j++) scaled.col(j) *= f(parts.eigenvalues()[j]);
    return scaled * parts.eigenvectors().transpose();
  }
  // In the eigenvectors' basis, each element is scaled by a divided difference of f.
  Matrix derivative(const Matrix& X, const Matrix& E) const override {
    const Eigen::SelfAdjointEigenSolver<Matrix> parts(X);
    const Matrix& V = parts.eigenvectors();
    const auto& d = parts.eigenvalues();
    Matrix inner = V.transpose() * E * V;
    for (int j = 0; j < n_; j++)
      for (int i = 0; i < n_; i++) inner(i, j) *= (root_ ? 1 : d[i] + d[j]) / (f(d[i]) + f(d[j]));
    return V * inner * V.transpose();
  }

  bool root_;
};

}  // namespace

std::shared_ptr<const Block> make_matrix_function(BlockKind kind, int n) {
  if (kind == BlockKind::Determinant) return std::make_shared<Determinant>(n);
  if (kind == BlockKind::Exponential) return std::make_shared<Exponential>(n);
  return std::make_shared<Spectral>(n, kind == BlockKind::SquareRoot);
}

}  // namespace tmbci
