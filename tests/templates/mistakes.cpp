// Each mistake is on the line that names it.
#include <TMB.hpp>
#include <thread>
#define MISTAKE(name) if (mistake == #name)

template <class Type>
Type element(vector<Type> x, int i) {
  return x(i);  // nested
}

int recurse(volatile int depth) { return depth < 0 ? 0 : recurse(depth + 1) + depth; }

template <class Type>
Type forgetful(Type x) {
  if (x > 100) return x;
}

template <class Type>
struct parts {
  vector<Type> a;
  parts(SEXP x) { a = asVector<Type>(getListElement(x, "a")); }  // struct
};

// These fail only away from the start.
TMB_ATOMIC_VECTOR_FUNCTION(fussy, 1, if (tx[0] > 5) error("%.0f is too big", tx[0]); ty[0] = 0, px[0] = 0)  // late_error
TMB_ATOMIC_VECTOR_FUNCTION(fragile, 1, ty[0] = tx[0] > 5 ? *reinterpret_cast<volatile double*>(8) : 0, px[0] = 0)  // late_crash
bool is_main_thread() {
  static const auto first = std::this_thread::get_id();
  return std::this_thread::get_id() == first;
}
TMB_ATOMIC_VECTOR_FUNCTION(bottomless, 1, ty[0] = is_main_thread() || tx[0] < 5 ? 0 : recurse(0), px[0] = 0)

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(mistake);
  DATA_IVECTOR(time);
  DATA_INTEGER(zero);
  PARAMETER(mean);
  PARAMETER_VECTOR(psi);
  matrix<Type> M(3, 2);
  array<Type> A(2, 3, 4);
  Eigen::SparseMatrix<Type> Q(3, 3);
  vector<Type> two(2);
  Type x = 0;
  const int many = 10000;  // enough for two threads

  MISTAKE(from_one) x = psi(time(2));
  MISTAKE(negative) x = psi[zero - 1];
  MISTAKE(gather) x = psi(time).sum();
  MISTAKE(nested) x = element(psi, 7);
  MISTAKE(cell) x = M(1, 2);
  MISTAKE(array) x = A(1, 3, 0);
  MISTAKE(axes) x = A(1, 1);
  MISTAKE(slice) x = A.col(4)(0);
  MISTAKE(eigen_element) x = M.row(0)(5);
  MISTAKE(eigen_cell) x = M.transpose()(2, 0);
  MISTAKE(eigen_row) x = M.row(3).sum();
  MISTAKE(segment) x = psi.segment(2, 2).sum();
  MISTAKE(block) x = M.block(1, 1, 2, 2).sum();
  MISTAKE(coeff) x = psi.coeff(3);
  MISTAKE(coeff_ref) M.coeffRef(3, 1) = mean;
  MISTAKE(selection) x = M(time, Eigen::all).sum();
  MISTAKE(sparse_cell) x = Q.coeff(0, 3);
  MISTAKE(sparse_insert) Q.insert(4, 0) = mean;
  MISTAKE(sparse_column) x = typename Eigen::SparseMatrix<Type>::InnerIterator(Q, 3).value();
  MISTAKE(triplet) { Eigen::Triplet<Type> entry(3, 0, mean); Q.setFromTriplets(&entry, &entry + 1); }
  MISTAKE(dot) x = psi.matrix().dot(two.matrix());
  MISTAKE(solve) M = matrix<Type>(3, 3).llt().solve(two.matrix());
  MISTAKE(cholesky) x = M.llt().matrixLLT()(0, 0);
  MISTAKE(reshape) x = M.reshaped(2, 2).sum();
  MISTAKE(empty) x = psi.head(zero).maxCoeff();
  MISTAKE(product) x = (M * psi).sum();
  MISTAKE(eigen_product) M = M * M;
  MISTAKE(elementwise) x = (psi + two).sum();
  MISTAKE(compound) psi += two;
  MISTAKE(column) M.col(0) = two;
  MISTAKE(too_many) two << 1, 2, 3;
  MISTAKE(too_few) psi << 1, 2;
  MISTAKE(vectorised) x = dnorm(psi, two, mean, true).sum();
  MISTAKE(density) x = density::MVNORM(M)(psi);
  MISTAKE(size) two.resize(zero - 2);
  MISTAKE(memory) M.resize(30000, 20000);
  MISTAKE(allocation) x = Eigen::MatrixXd(2000000000, 2000000000)(zero, zero);
  MISTAKE(error) error("%d fleets are %s", 3, "too many: 100%s");
  MISTAKE(exception) throw std::runtime_error("no such model");
  MISTAKE(text) throw "just text";
  MISTAKE(number) throw 3;
  MISTAKE(exit) exit(4);
  MISTAKE(assert) assert(zero > 0);
  MISTAKE(division) x = time(0) / zero;
  MISTAKE(pointer) x = *reinterpret_cast<volatile double*>(8 + zero);
  MISTAKE(recursion) x = recurse(zero);
  MISTAKE(no_return) x = forgetful(mean);
  MISTAKE(std_vector) x = std::vector<double>(2)[time(2)];
  MISTAKE(c_array) { double pair[2] = {}; x = pair[time(1)]; }
  MISTAKE(spin) for (volatile double y = 1; y > 0;) y = exp(-y);
  MISTAKE(endless_tape) for (;;) x += psi(0) * mean;
  MISTAKE(late_error) for (int i = 0; i < many; i++) x += fussy(CppAD::vector<Type>{mean + psi(0), Type(i)})[0] / many;
  MISTAKE(helper) for (int i = 0; i < many; i++) x += bottomless(CppAD::vector<Type>{mean + psi(0), Type(i)})[0];
  MISTAKE(abort) abort();
  MISTAKE(late_crash) x = fragile(CppAD::vector<Type>{mean})[0];
  MISTAKE(struct) { DATA_STRUCT(bundle, parts); }
  MISTAKE(order) x = atomic::bessel_k(CppAD::vector<Type>{mean, 1, 5})[0];
  MISTAKE(talk) {
    Rprintf("%d from printf, ", 1);
    Rcout << mean << " from a stream" << std::endl;
    Rf_warning("mind the %s", "gap");
  }
  return x + mean * mean + (psi * psi).sum();
}
