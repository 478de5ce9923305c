// What the zero-mean Gaussian densities share.
#pragma once

#include "tmbci/algebra/sparse_factor.hpp"
#include "tmbci/r/conversions.hpp"

namespace tmbci {

template <class T>
array<typename T::Scalar> as_array(const T& x) {
  return array<typename T::Scalar>(x, extents_of(x));
}

inline Index count_of(const vector<int>& dim) {
  Index n = 1;
  for (Index k = 0; k < dim.size(); k++) n *= dim[k];
  return n;
}

inline vector<int> axes(const vector<int>& dim, int first, int n) {
  vector<int> out(n);
  for (int k = 0; k < n; k++) out[k] = dim[first + k];
  return out;
}

inline void check_axes(const char* density, const vector<int>& dim, int needed) {
  if (dim.size() != needed)
    fail("%s acts on %d axes here, but its argument has %td.", density, needed, dim.size());
}

// x'Qx / 2, as one term for each pair of elements that Q links.
template <class Type>
TMBCI_NOINLINE Type half_quadratic(const Sparse<Type>& folded, const Type* x) {
  Type diagonal = 0, rest = 0;
  for_each_entry(folded, [&](int i, int j, const Type& q) {
    (i == j ? diagonal : rest) += q * (x[i] * x[j]);
  });
  return 0.5 * (diagonal + rest);
}

// The lower triangular matrix with the same quadratic form as Q.
template <class Type>
TMBCI_NOINLINE Sparse<Type> fold(const Sparse<Type>& Q) {
  struct Link {
    const Type* value;
    int column, next;
  };
  // The entries of each row that lie above the diagonal, as lists that end at 0.
  const Run::Scratch scratch;
  Link* links = run().allocate<Link>(Q.nonZeros() + 1);
  int *heads = run().allocate<int>(Q.rows()), used = 0;
  for_each_entry(Q, [&](int i, int j, const Type& q) {
    if (i < j) used++, links[used] = {&q, j, std::exchange(heads[i], used)};
  });
  return by_sums<Type>(Q.rows(), Q.cols(), [&](Index j, auto add) {
    for (typename Sparse<Type>::InnerIterator entry(Q, j); entry; ++entry)
      if (entry.row() >= j) add(entry.row(), entry.value());
    for (int k = heads[j]; k; k = links[k].next) add(links[k].column, *links[k].value);
  });
}

// The lower triangle of Q - Q', without the entries that are 0 at all parameter values.
template <class Type>
TMBCI_NOINLINE Sparse<Type> skew(const Sparse<Type>& Q) {
  const Sparse<Type> pattern = fold(Q);
  return by_columns<Type>(Q.rows(), Q.cols(), [&](Index j, auto add) {
    for (typename Sparse<Type>::InnerIterator entry(pattern, j); entry; ++entry) {
      const Type gap = Q.coeff(entry.row(), j) - Q.coeff(j, entry.row());
      if (!is_constant(gap, 0)) add(entry.row(), gap);
    }
  });
}

// A density supplies, for values with the extents `dim`:
//   evaluate(x)     the negative log density, of an array
//   precision(dim)  its sparse precision matrix
//   colour(u)       a draw, from an array of white noise
// They are templates or members of templates, and so are compiled only where they are used.
template <class Density, class Type>
class Gaussian {
 public:
  using scalartype = Type;
  using vectortype = vector<Type>;
  using matrixtype = matrix<Type>;
  using arraytype = array<Type>;

  template <class T, If<is_dense<T>> = 0>
  TMBCI_NOINLINE Type operator()(const T& x) const {
    const Flat<T> values(x);
    return call(const_cast<Type*>(values.data()), extents_of(x));
  }
  Type operator()(const vectortype& x) const { return operator()<vectortype>(x); }

  int ndim() const { return 1; }

  // The precision, applied along the last axes.
  arraytype jacobian(const arraytype& x) const {
    const int rank = self().ndim();
    if (x.dim.size() < rank) check_axes("jacobian", x.dim, rank);
    const vector<int> dim = axes(x.dim, x.dim.size() - rank, rank);
    const Sparse<Type> Q = self().precision(dim);
    return along_last(x, count_of(dim), [&](const vectortype& line) { return Q * line; });
  }

  template <class T>
  auto sqrt_cov_scale(const T& u) const {
    using Result = std::conditional_t<is_array<T>, arraytype, vectortype>;
    return Result(self().colour(as_array(u)));
  }

  // Overwrites a container, or a view of one, with a draw.
  template <class T>
  void simulate(T&& x) const {
    const arraytype out = draw(extents_of(x));
    for (Index i = 0; i < out.size(); i++) x(i) = out[i];
  }

 protected:
  TMBCI_NOINLINE arraytype draw(const vector<int>& dim) const {
    arraytype u(dim);
    std::normal_distribution<double> normal;
    for (Index i = 0; i < u.size(); i++) u[i] = normal(engine());
    return self().colour(u);
  }
  vectortype draw(Index n) const { return draw(vector<int>::Constant(1, n)); }

 private:
  const Density& self() const { return static_cast<const Density&>(*this); }

  TMBCI_NOINLINE Type call(Type* values, const vector<int>& dim) const {
    const arraytype x(values, dim);
    return mark(self().evaluate(x), Law::Gaussian, true, x.data(), x.size());
  }
};

template <class Density>
using ScalarOf = typename Density::scalartype;

// Calls any density, ours or a template's own, whose operator may not be const.
template <class Density, class Type>
Type call(const Density& f, const array<Type>& x) {
  return const_cast<Density&>(f)(x);
}

}  // namespace tmbci
