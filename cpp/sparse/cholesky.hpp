// Sparse Cholesky factorisation and the selected inverse. Every array of values follows the
// analysed matrix's pattern, whatever the order and storage of the factor.
#pragma once

#include <cmath>

#include "sparse/analysis.hpp"

namespace tmbci {

class Cholesky {
 public:
  explicit Cholesky(std::shared_ptr<const Analysis> analysis) : analysis_(std::move(analysis)) {}
  virtual ~Cholesky() = default;

  // False if the matrix is not positive definite.
  virtual bool factorise(const double* values) = 0;
  virtual double log_determinant() const = 0;
  // The terms of that sum, each at the index of its own row.
  void log_pivots(double* out) const;
  // x = inverse(A) x
  void solve(double* x, int columns = 1) { substitute_columns(x, columns, true); }
  // Turns white noise into draws whose precision is A.
  void correlate(double* x, int columns = 1) { substitute_columns(x, columns, false); }
  // The transpose of that map, which turns a gradient in the draws into one in the noise.
  void correlate_transposed(double* x);
  // The entries of inverse(A) that lie in A's pattern.
  virtual void selected_inverse(double* out) = 0;
  // Their derivative along A + t E, which is -inverse(A) E inverse(A). `values` is A.
  virtual void selected_inverse_tangent(const double* values, const double* E, double* out) = 0;
  // scale times the derivative of log det A in each stored entry.
  void log_determinant_gradient(double scale, double* out);

  const Pattern& pattern() const { return analysis_->matrix; }

 protected:
  // For A = L L', x = inverse(L') x, after x = inverse(L) x if `both`.
  virtual void substitute_in_order(double* x, bool both) const = 0;
  virtual double log_pivot(int place) const = 0;
  // x = inverse(L) x
  virtual void substitute_forward(double* x) const = 0;
  // As substitute_in_order for each column of x, in the original order.
  virtual void substitute_columns(double* x, int columns, bool both);
  // Between the matrix's pattern and the factor's storage.
  void scatter(const double* values, std::vector<double>& storage) const;
  void gather(const std::vector<double>& storage, double* values) const;

  std::shared_ptr<const Analysis> analysis_;

 private:
  template <class Work>
  void in_order(double* x, Work work);
  std::vector<double> ordered_;
};

// Numbers are multiplied for as long as that is safe, which saves most of the logarithms.
template <class Factor>
double log_of_product(int n, Factor factor) {
  long double total = 0;
  double product = 1;
  for (int j = 0; j < n; j++) {
    const double next = product * factor(j);
    if (next > 1e-200 && next < 1e200)
      product = next;
    else
      total += std::log(std::exchange(product, factor(j)));
  }
  return total + std::log(product);
}

std::unique_ptr<Cholesky> make_tridiagonal(std::shared_ptr<const Analysis> analysis);
std::unique_ptr<Cholesky> make_simplicial(std::shared_ptr<const Analysis> analysis);
std::unique_ptr<Cholesky> make_supernodal(std::shared_ptr<const Analysis> analysis);

inline std::unique_ptr<Cholesky> make_cholesky(const std::shared_ptr<const Analysis>& analysis) {
  if (analysis->tridiagonal) return make_tridiagonal(analysis);
  return analysis->supernodes.empty() ? make_simplicial(analysis) : make_supernodal(analysis);
}

// The indices of the pivots that vanish, to `tolerance` times their diagonal entry, in a positive
// semidefinite matrix. Adding to those diagonal entries makes it definite.
std::vector<int> zero_pivots(const Pattern& pattern, const double* values, double tolerance);

}  // namespace tmbci
