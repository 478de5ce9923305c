// Functions whose derivatives a template supplies. They are single operations on the tape, so their
// branches and loops stay live. A Rule has:
//   size(tx)                  the number of outputs
//   forward(tx, ty)           on doubles
//   reverse(tx, ty, px, py)   px = f'(tx)' py, on any AD type
//   kInlines, inlined(tx)     if the formula can also be recorded step by step
#pragma once

#include <cstring>

#include "tmbci/containers/vector.hpp"

namespace tmbci {

template <class To, class From>
CppAD::vector<To> converted(const From* x, Index n) {
  CppAD::vector<To> out(n);
  for (Index i = 0; i < n; i++) out[i] = convert<To>(x[i]);
  return out;
}

template <class Rule>
class UserAtomic {
 public:
  template <class Type>
  TMBCI_NOINLINE static CppAD::vector<Type> call(const CppAD::vector<Type>& x) {
    CppAD::vector<Type> y(Rule::size(x));
    if constexpr (is_dual<Type>) {
      push_forward(x, y);
    } else if (std::all_of(x.begin(), x.end(), [](const Type& a) { return is_constant(a); })) {
      CppAD::vector<double> plain(y.size());
      Rule::forward(converted<double>(x.data(), x.size()), plain);
      std::copy_n(plain.begin(), y.size(), y.begin());
    } else if constexpr (is_ad<Type>) {
      static constexpr Atomic kFunction{forward, reverse};
      if (host().atomic(&kFunction, scalars(x.data()), x.size(), scalars(y.data()), y.size()))
        return y;
      if constexpr (Rule::kInlines) return Rule::inlined(x);
      fail(
          "The atomic function %s is unsupported here. With random effects, it may have up to "
          "three inputs, or any number of which up to two depend on parameters. Write it as a "
          "plain function of Type.",
          Rule::kName);
    }
    return y;
  }

 private:
  template <class Base>
  static void push_forward(const CppAD::vector<AD<Base>>& x, CppAD::vector<AD<Base>>& y) {
    CppAD::vector<Base> tx(x.size());
    for (std::size_t i = 0; i < x.size(); i++) tx[i] = x[i].primal;
    const CppAD::vector<Base> ty = call(tx);
    for (std::size_t j = 0; j < y.size(); j++) {
      CppAD::vector<Base> px(x.size()), py(y.size());
      py[j] = 1;
      Rule::reverse(tx, ty, px, py);
      y[j] = ty[j];
      for (std::size_t i = 0; i < x.size(); i++)
        if (x[i].moves()) y[j].tangent += px[i] * x[i].tangent;
    }
  }

  // Each order of derivative wraps the numbers in one more Dual.
  template <int kMostOrders, class Type>
  static CppAD::vector<Type> derivative(const CppAD::vector<Type>& x, int order, const int* along) {
    if constexpr (kMostOrders > 0)
      if (order > 0) {
        CppAD::vector<AD<Type>> moving(x.size());
        for (int i = 0; i < int(x.size()); i++) moving[i] = {x[i], i == *along};
        const auto y = derivative<kMostOrders - 1>(moving, order - 1, along + 1);
        CppAD::vector<Type> out(y.size());
        for (std::size_t j = 0; j < y.size(); j++) out[j] = y[j].tangent;
        return out;
      }
    return call(x);
  }

  static void forward(int n, const double* x, int order, const int* along, int m, double* y) try {
    const Run run(Mode::Evaluate, 0);
    const auto result = derivative<3>(converted<Recorded>(x, n), order, along);
    for (int j = 0; j < m; j++) y[j] = result[j].value();
  } catch (...) {
    explain_exception();
  }

  static void reverse(int n, const double* x, int m, const double* y, const double* y_bar,
                      double* x_bar) try {
    const Run run(Mode::Evaluate, 0);
    CppAD::vector<Recorded> px(n);
    Rule::reverse(converted<Recorded>(x, n), converted<Recorded>(y, m), px,
                  converted<Recorded>(y_bar, m));
    for (int i = 0; i < n; i++) x_bar[i] = px[i].value();
  } catch (...) {
    explain_exception();
  }
};

// The Rule of a Formula, which has value(x) on any type, and a digit for each input: 1 if it has
// a derivative.
template <class Formula>
struct Bound : Formula {
  static constexpr bool kInlines = true;

  template <class Type>
  static int size(const CppAD::vector<Type>&) {
    return 1;
  }
  static void forward(const CppAD::vector<double>& tx, CppAD::vector<double>& ty) {
    ty = inlined(tx);
  }
  template <class Type>
  static CppAD::vector<Type> inlined(const CppAD::vector<Type>& tx) {
    CppAD::vector<Type> x = tx, y(1);
    y[0] = Formula::value(x);
    return y;
  }
  template <class Type>
  static void reverse(const CppAD::vector<Type>& tx, const CppAD::vector<Type>&,
                      CppAD::vector<Type>& px, const CppAD::vector<Type>& py) {
    for (std::size_t i = 0; i < tx.size(); i++) {
      if (Formula::kMask[i] == '0') continue;
      auto x = converted<AD<Type>>(tx.data(), tx.size());
      x[i].tangent = 1;
      px[i] = py[0] * Formula::value(x).tangent;
    }
  }

  // The last input is the order of the derivative that the caller wants.
  template <class Type>
  static CppAD::vector<Type> call(CppAD::vector<Type> tx) {
    check_sizes(Formula::kName, std::strlen(Formula::kMask) + 1, tx.size());
    if (tx.back() != 0) fail("%s is unsupported with a last input other than 0.", Formula::kName);
    tx.pop_back();
    return UserAtomic<Bound>::call(tx);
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
    static constexpr const char* kName = #name;                                       \
    static constexpr bool kInlines = false;                                           \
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

#define TMB_BIND_ATOMIC(name, mask, expression)                 \
  struct tmbci_formula_##name {                                 \
    static constexpr const char *kName = #name, *kMask = #mask; \
    template <class Float>                                      \
    static Float value(CppAD::vector<Float>& x) {               \
      return expression;                                        \
    }                                                           \
  };                                                            \
  template <class Type>                                         \
  CppAD::vector<Type> name(const CppAD::vector<Type>& tx) {     \
    return tmbci::Bound<tmbci_formula_##name>::call(tx);        \
  }

// The core already differentiates each repeated formula once.
#define REGISTER_ATOMIC(name)
