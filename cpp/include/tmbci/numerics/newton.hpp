// The minimum of a template's own functor, and the Laplace approximation around it.
#pragma once

#include "tmbci/algebra/inverses.hpp"
#include "tmbci/numerics/autodiff.hpp"
#include "tmbci/r/objects.hpp"

// clang-format off
#define TMBCI_NEWTON_FIELDS(FIELD) \
  FIELD(int, maxit, 1000) FIELD(int, max_reject, 10) FIELD(int, ok_exit_if_pdhess, 1) \
  FIELD(double, grad_tol, 1e-8) FIELD(double, mgcmax, 1e60) FIELD(bool, SPA, false) \
  FIELD(bool, on_failure_return_nan, true) FIELD(bool, on_failure_give_warning, true) \
  /* The rest tune TMB's own search, and have no effect. */ \
  FIELD(int, trace, 0) FIELD(bool, sparse, false) FIELD(bool, lowrank, false) \
  FIELD(bool, LDL, false) FIELD(bool, decompose, true) FIELD(bool, simplify, true) \
  FIELD(double, step_tol, 1e-8) FIELD(double, tol10, 1e-3) FIELD(double, ustep, 1) \
  FIELD(double, power, 0.5) FIELD(double, u0, 1e-4) \
  FIELD(double, signif_abs_reduction, 1e-6) FIELD(double, signif_rel_reduction, 0.5)
// clang-format on

namespace newton {

using tmbutils::matrix, tmbutils::vector;

struct newton_config {
#define TMBCI_DECLARE_FIELD(type, name, otherwise) type name = otherwise;
#define TMBCI_READ_FIELD(type, name, otherwise) read(list, #name, name);
  TMBCI_NEWTON_FIELDS(TMBCI_DECLARE_FIELD)

  newton_config() = default;
  template <class = void>
  newton_config(SEXP list) {
    TMBCI_NEWTON_FIELDS(TMBCI_READ_FIELD)
  }
#undef TMBCI_DECLARE_FIELD
#undef TMBCI_READ_FIELD
#undef TMBCI_NEWTON_FIELDS

 private:
  template <class T>
  static void read(SEXP list, const char* name, T& field) {
    const SEXP item = getListElement(list, name);
    if (Rf_isNull(item)) return;
    if (!isNumericScalar(item) || ISNAN(*REAL(item)))
      tmbci::fail("The setting '%s' of newton_config must be one number.", name);
    field = T(std::is_same_v<T, int> ? std::clamp<double>(*REAL(item), 0, INT_MAX) : *REAL(item));
  }
};

template <class Type>
struct newton_config_t : newton_config {
  using newton_config::newton_config;
};

// A hint to TMB about the Hessian's structure, which the core finds for itself.
template <class Type>
Type Tag(const Type& x) {
  return x;
}

// The u that minimises f. The functor is called once, at the start.
template <class Functor, class Type>
vector<Type> Newton(Functor& f, Eigen::Array<Type, Eigen::Dynamic, 1> start,
                    newton_config config = {}) {
  using namespace tmbci;
  auto u = tmbci::open(start.data(), start.size());
  const Recording<Type> y(f(u));
  const Search search{config.maxit,
                      config.max_reject,
                      config.grad_tol,
                      config.mgcmax,
                      config.ok_exit_if_pdhess != 0,
                      config.on_failure_return_nan};
  vector<Recording<Type>> solution(start.size());
  const char* failure = host().minimise(y.scalar, &search, scalars(solution.data()));
  if (failure && config.on_failure_give_warning)
    Rf_warning("newton::Newton finds no minimum, because %s.", failure);
  return converted<Type>(solution.data(), solution.size());
}

// -log of the integral of exp(-f), or with SPA the saddlepoint's. It leaves the minimum in `start`.
template <class Functor, class Type>
Type Laplace(Functor& f, Eigen::Array<Type, Eigen::Dynamic, 1>& start, newton_config config = {}) {
  const vector<Type> mode = Newton(f, start, config);
  std::copy_n(mode.data(), mode.size(), start.data());
  Type value;
  const matrix<Type> H = tmbci::hessian_and_value(f, mode, value);
  const Type height = value - mode.size() * tmbci::kLogRootTwoPi;
  return tmbci::invert(H, true, "Laplace").log_determinant / 2 + (config.SPA ? -height : height);
}

}  // namespace newton
