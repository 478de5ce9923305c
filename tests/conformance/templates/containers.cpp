// Macros, containers, scalar maths and the traps in their semantics.
#define TMB_LIB_INIT R_init_containers
#include <TMB.hpp>

template <class Type>
struct bundle {
  vector<matrix<Type> > matrices;
  vector<int> codes;
  array<Type> cube;
  Eigen::SparseMatrix<Type> S;
  int count, has_extra;
  Type weight;
  bundle(SEXP x) {
    SEXP list = getListElement(x, "matrices");
    matrices.resize(LENGTH(list));
    for (int i = 0; i < Rf_length(list); i++) matrices(i) = asMatrix<Type>(VECTOR_ELT(list, i));
    codes = asVector<int>(getListElement(x, "codes", &Rf_isNumeric));
    cube = tmbutils::asArray<Type>(getListElement(x, "cube", &Rf_isArray));
    S = tmbutils::asSparseMatrix<Type>(getListElement(x, "S"));
    count = Rf_asInteger(getListElement(x, "count"));
    weight = REAL(getListElement(x, "weight"))[0];
    has_extra = getListElement(x, "extra") != R_NilValue;
  }
};

template <class Type>
Type square(Type x) { return x * x; }
VECTORIZE1_t(square)

template <class Type>
Type dlnorm(Type x, Type meanlog, Type sdlog, int give_log = 0) {
  Type out = dnorm(log(x), meanlog, sdlog, true) - log(x);
  return give_log ? out : exp(out);
}
VECTORIZE4_ttti(dlnorm)
VECTORIZE2_tt(logspace_add)

template <class Type>
Type weigh(vector<Type> x) {
  Type total = 0;
  for (int i = 0; i < x.size(); i++) total += sin(x(i) + i);
  return total;
}

#undef TMB_OBJECTIVE_PTR
#define TMB_OBJECTIVE_PTR obj
template <class Type>
Type elsewhere(objective_function<Type>* obj) {
  DATA_SCALAR(scale)
  PARAMETER(late)
  Type inner = scale * late;
  REPORT(inner);
  Rf_defineVar(Rf_install("by_hand"), PROTECT(asSEXP(inner * 2)), obj->report);
  UNPROTECT(1);
  return square(inner - 1);
}
#undef TMB_OBJECTIVE_PTR
#define TMB_OBJECTIVE_PTR this

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(check);
  DATA_VECTOR(y);
  DATA_VECTOR(either);
  DATA_IVECTOR(pick);
  DATA_SPARSE_MATRIX(S);
  PARAMETER_VECTOR(v);
  PARAMETER_MATRIX(M);
  PARAMETER_ARRAY(A);

  Type x = v(0), z = v(1);
  Type nll = Type(20) * (square(v).sum() + M.squaredNorm() + (A * A).sum()) + weigh(square(either));

  if (check == "inputs") {
    DATA_MATRIX(X);
    DATA_ARRAY(cube);
    DATA_INTEGER(n);
    DATA_FACTOR(group);
    DATA_IMATRIX(IX);
    DATA_IARRAY(icube);
    DATA_STRUCT(parts, bundle);
    DATA_UPDATE(y);
    nll += elsewhere(this) + weigh(X * v) + cube(1, 2, 3) * x + icube(1, 0, 2) * IX(1, 2) * z;
    nll += parts.weight * weigh(parts.matrices(1) * v) + parts.cube(0, 1, 2) * x + weigh(parts.S * v);
    for (int i = 0; i < y.size(); i++)
      if (!R_IsNA(asDouble(y(i)))) nll -= dlnorm(y(i), v(group(i)), Type(1), true);
    y(0) += 1;
    int last = 1;
    REPORT(last);
    last = n + parts.count + parts.has_extra + parts.codes(1);
    REPORT(last) REPORT(y) REPORT(X) REPORT(cube) REPORT(group) REPORT(IX) REPORT(icube) REPORT(S)
    REPORT(parts.matrices);
    vector<vector<Type> > groups = split(y, group);
    REPORT(groups);
  }
  if (check == "indicators") {
    DATA_ARRAY(cube);
    DATA_VECTOR_INDICATOR(keep, either);
    DATA_ARRAY_INDICATOR(kept, cube);
    for (int i = 0; i < either.size(); i++)
      nll += keep(i) * x + keep.cdf_lower(i) * z * i + keep.cdf_upper(i) * x * z;
    data_indicator<vector<Type>, Type> part = keep.segment(1, 2);
    nll += weigh<Type>(part * x) + part.cdf_lower(1) * z + (kept(1, 2, 3) + kept.cdf_upper(0, 0, 0)) * x;
    vector<int> order = kept.order();
    REPORT(order);
  }
  if (check == "scalars") {
    vector<Type> f(30);
    f << exp(x), log(z + 2), log10(z + 2), sqrt(z + 2), pow(z + 2, x), pow(x, 3), pow(2.0, x),
        pow(z + 2, -2), fabs(z), sin(x), cos(x), tan(x), asin(x), acos(x), atan(x), sinh(x), cosh(x),
        tanh(x), atan2(x, z), lgamma(x + 3), invlogit(x), logit(x / 4 + 0.5), squeeze(x),
        logspace_add(x, z), logspace_sub(x + 2, z), logspace_add(Type(-INFINITY), z), M_PI * x / 2,
        max(v), min(v), CppAD::Integer(Type(2.7)) * x;
    nll += weigh(f) + CppAD::CondExpLt(x, z, x * z, x + z) + CppAD::CondExpGe(x, Type(0.31), z, x * x) +
           CppAD::CondExpEq(x, x, z, x) + CppAD::CondExpGt(x, z, z * z, x) + CppAD::CondExpLe(z, x, x, z);
    parallel_accumulator<Type> total(this);
    total += x * z;
    PARALLEL_REGION total -= z;
    Type accumulated = total;
    nll += accumulated;
    REPORT(f);
  }
  if (check == "vectors") {
    vector<Type> a = v(pick), b = exp(v) * v / (2 + v), c = M * v, d = S * v, e = M.row(1);
    vector<Type> f = pow(exp(v), v) + pow(exp(v), x) + logspace_add(v, z) + invlogit(v) + diff(a).sum();
    std::vector<Type> standard = v;
    vector<Type> back(standard), joined(5);
    joined << v.tail(2), back.reverse();
    vector<Type> g = dlnorm(exp(v), z, exp(b), true), pair(2);
    Type first;
    tmbutils::concat(first, pair) = v;
    nll += weigh(a) + weigh(b) + weigh(c) + weigh(d) + weigh(e) + weigh(f) + weigh(joined) + sum(g) +
           v.prod() + v.mean() + first * pair(1);
    REPORT(a) REPORT(b) REPORT(c) REPORT(d) REPORT(e) REPORT(f) REPORT(joined) REPORT(g)
  }
  if (check == "matrices") {
    matrix<Type> filled(2, 3), column = v, elementwise = M.array() * M.array();
    filled << 1, x, 2, z, 3, 4;
    matrix<Type> product = filled * M.transpose(), reshaped = asMatrix(M.vec(), 3, 2);
    matrix<Type> pair = tmbutils::kronecker(filled, product);
    filled.row(0) = v;
    filled.col(1) = M * v;
    Eigen::SparseMatrix<Type> thin = tmbutils::asSparseMatrix(product);
    Eigen::SparseMatrix<Type> wide = tmbutils::kronecker(thin, S);
    vector<Type> sums = M.colwise().sum();
    nll += weigh(filled.vec()) + weigh(pair.vec()) + weigh(reshaped.vec()) + weigh(sums) + sum(elementwise) +
           weigh(matrix<Type>(wide).vec()) + tmbutils::asSparseVector(v).sum();
    REPORT(filled) REPORT(column) REPORT(product) REPORT(reshaped) REPORT(pair) REPORT(wide)
  }
  if (check == "arrays") {
    vector<int> order(3), shape(2);
    order << 1, 2, 0;
    shape << 4, 6;
    vector<Type> values = A.vec();
    array<Type> copy = A, alias = copy.col(1), fresh(2, 3), adopted, flat(values, shape);
    values(0) = z;
    alias(0, 1) = x * z;
    fresh += copy.col(2);
    copy.col(3) = M;
    copy.col(0).col(2) = v.head(2);
    adopted = A.perm(order);
    array<Type> turned = A.rotate(1), flipped = A.transpose(), mixed = (A + copy) * x / (A * A + Type(1));
    array<Type> kept_shape(3, 8), reshaped = A;
    kept_shape = A.vec();
    reshaped.setdim(shape);
    matrix<Type> unfolded = A.matrix();
    nll += weigh(mixed.vec()) + weigh(adopted.vec()) + weigh(turned.vec()) + weigh(flipped.vec()) +
           sum(fresh) + flat(3, 4) * A[7] * A(9) * A.rows() / A.cols();
    REPORT(copy) REPORT(fresh) REPORT(adopted) REPORT(turned) REPORT(flipped) REPORT(mixed)
    REPORT(kept_shape) REPORT(reshaped) REPORT(unfolded) REPORT(flat)
  }
  return nll;
}
