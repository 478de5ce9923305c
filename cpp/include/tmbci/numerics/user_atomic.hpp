// Functions that are single operations on the tape, so that their branches and loops stay live.
// A Function has:
//   size(tx)                  the number of outputs
//   forward(tx, ty)           on doubles, and on any number if kIsFormula
//   reverse(tx, ty, px, py)   otherwise: px = f'(tx)' py, on any AD type
#pragma once

#include "tmbci/numerics/packed.hpp"

namespace tmbci {

// A table reaches an atomic function as one input: the number of a copy that lasts.
template <class Table>
double keep(const Table& table) {
  const double number = host().keep(table.data(), table.size());
  if (std::isnan(number)) throw Stop();
  return number;
}
template <class Type>
const double* kept(const Type& number) {
  return host().table(tmbci::value(number));
}

template <class Function>
class UserAtomic {
 public:
  template <class Type>
  TMBCI_NOINLINE static CppAD::vector<Type> call(const CppAD::vector<Type>& x) {
    CppAD::vector<Type> y(Function::size(x));
    if constexpr (is_forward<Type> && Function::kIsFormula) {
      Function::forward(x, y);
    } else if constexpr (is_forward<Type>) {
      push_forward(x, y);
    } else if (std::all_of(x.begin(), x.end(), [](const Type& a) { return is_constant(a); })) {
      CppAD::vector<double> plain(y.size());
      Function::forward(listed<double>(x.data(), x.size()), plain);
      y = listed<Type>(plain.data(), plain.size());
    } else if constexpr (is_ad<Type>) {
      static constexpr Atomic kFunction = describe();
      host().atomic(&kFunction, scalars(x.data()), x.size(), scalars(y.data()), y.size());
    }
    return y;
  }

 private:
  static constexpr Atomic describe() {
    if constexpr (Function::kIsFormula)
      return {forward<double, double>, forward<Traced, Scalar>, nullptr};
    else
      return {forward<double, double>, nullptr, reverse<Recorded>};
  }

  template <class To, class From>
  static CppAD::vector<To> listed(const From* x, Index n) {
    CppAD::vector<To> out(n);
    for (Index i = 0; i < n; i++) out.data()[i] = convert<To>(x[i]);
    return out;
  }

  template <class Type>
  static void push_forward(const CppAD::vector<Type>& x, CppAD::vector<Type>& y) {
    using Lower = decltype(Type::value);
    CppAD::vector<Lower> tx(x.size());
    for (std::size_t i = 0; i < x.size(); i++) tx[i] = x[i].value;
    const CppAD::vector<Lower> ty = call(tx);
    for (std::size_t j = 0; j < y.size(); j++) {
      CppAD::vector<Lower> px(x.size()), py(y.size());
      py[j] = 1;
      Function::reverse(tx, ty, px, py);
      y[j] = ty[j];
      for (std::size_t i = 0; i < x.size(); i++) y[j].add_change(x[i], [&] { return px[i]; });
    }
  }

  // A Type is laid out as the core's Number.
  template <class Type, class Number>
  static void forward(int n, const Number* x, int m, Number* y) try {
    const Run run(Mode::Evaluate, 0);
    CppAD::vector<Type> ty(m);
    Function::forward(listed<Type>(x, n), ty);
    check_sizes("the outputs of an atomic function", m, ty.size());
    std::memcpy(y, ty.data(), m * sizeof(Number));
  } catch (...) {
    explain_exception();
  }

  template <class Type>
  static void reverse(int n, const Scalar* x, int m, const Scalar* y, const Scalar* y_bar,
                      Scalar* x_bar) try {
    const Run run(Mode::Evaluate, 0);
    CppAD::vector<Type> px(n);
    Function::reverse(listed<Type>(x, n), listed<Type>(y, m), px, listed<Type>(y_bar, m));
    for (int i = 0; i < n; i++) x_bar[i] = px[i].scalar;
  } catch (...) {
    explain_exception();
  }
};

// The Function of a Formula, which has value(x) on any type, and a digit for each input: 1 if it
// has a derivative.
template <class Formula>
struct Bound {
  static constexpr bool kIsFormula = true;

  template <class Type>
  static int size(const CppAD::vector<Type>&) {
    return 1;
  }
  template <class Type>
  static void forward(CppAD::vector<Type> x, CppAD::vector<Type>& y) {
    for (std::size_t i = 0; i < x.size(); i++)
      if (Formula::kMask[i] == '0') x[i] = tmbci::value(x[i]);
    y[0] = Formula::value(x);
  }

  template <class Type>
  static Type of(const Type* x) {
    return UserAtomic<Bound>::call(CppAD::vector<Type>(x, x + std::strlen(Formula::kMask)))[0];
  }
  template <class Type>
  static CppAD::vector<Type> call(const CppAD::vector<Type>& tx) {
    return tmbci::packed(Formula::kName, Formula::kMask, tx, of<Type>, of<Recorded>);
  }
};

}  // namespace tmbci

#define TMB_ATOMIC_VECTOR_FUNCTION(name, outputs, forward_code, reverse_code)         \
  template <class Type>                                                               \
  CppAD::vector<Type> name(const CppAD::vector<Type>& tx);                            \
  template <class Type>                                                               \
  void name(const CppAD::vector<Type>& tx, CppAD::vector<Type>& ty) {                 \
    ty = name(tx);                                                                    \
  }                                                                                   \
  struct tmbci_rule_##name {                                                          \
    static constexpr bool kIsFormula = false;                                         \
    template <class Type>                                                             \
    static int size(const CppAD::vector<Type>& tx) {                                  \
      return outputs;                                                                 \
    }                                                                                 \
    template <class Double = double>                                                  \
    static void forward(const CppAD::vector<Double>& tx, CppAD::vector<Double>& ty) { \
      using Type = double;                                                            \
      forward_code;                                                                   \
    }                                                                                 \
    template <class Type>                                                             \
    static void reverse(const CppAD::vector<Type>& tx, const CppAD::vector<Type>& ty, \
                        CppAD::vector<Type>& px, const CppAD::vector<Type>& py) {     \
      reverse_code;                                                                   \
    }                                                                                 \
  };                                                                                  \
  template <class Type>                                                               \
  CppAD::vector<Type> name(const CppAD::vector<Type>& tx) {                           \
    return tmbci::UserAtomic<tmbci_rule_##name>::call(tx);                            \
  }

#define TMB_BIND_ATOMIC(name, mask, expression)                       \
  struct tmbci_formula_##name {                                       \
    static constexpr const char *kName = #name, *kMask = #mask;       \
    template <class Float>                                            \
    static Float value(CppAD::vector<Float>& x) {                     \
      return expression;                                              \
    }                                                                 \
  };                                                                  \
  template <class Type>                                               \
  CppAD::vector<Type> name(const CppAD::vector<Type>& tx) {           \
    return tmbci::Bound<tmbci_formula_##name>::call(tx);              \
  }                                                                   \
  template <class Type>                                               \
  void name(const CppAD::vector<Type>& tx, CppAD::vector<Type>& ty) { \
    ty = name(tx);                                                    \
  }

// The core already differentiates each repeated formula once.
#define REGISTER_ATOMIC(name)
