// The VECTORIZE macros, which extend a function of scalars to any mix of vectors and numbers.
// In their names t is such an argument, i is an int flag, and n is a leading number of draws.
#pragma once

#include "tmbci/containers/array.hpp"

namespace tmbci {

// An argument as a sequence. A number repeats.
template <class T, class = void>
struct Elements {
  static constexpr bool valid = is_number<T>, many = false;
  using Element = T;
  explicit Elements(const T& x) : x(x) {}
  void fit(Index&, const char*) const {}
  const T& operator[](Index) const { return x; }
  const T& x;
};

template <class T>
struct Elements<T, std::enable_if_t<is_dense<T>>> {
  using Element = typename T::Scalar;
  static constexpr bool valid = is_number<Element> && T::IsVectorAtCompileTime, many = true;
  explicit Elements(const T& x) : x(x) {}
  void fit(Index& n, const char* function) const {
    if (n >= 0) check_sizes(function, n, x.size());
    n = x.size();
  }
  const Element& operator[](Index i) const { return x.data()[i]; }
  std::conditional_t<std::is_same_v<T, vector<Element>>, const T&, vector<Element>> x;
};

// Whether these arguments need the extension. Numbers of one type go to the scalar function.
template <class First, class... Rest>
inline constexpr bool extends = (Elements<First>::valid && ... && Elements<Rest>::valid) &&
                                (Elements<First>::many || ... || !std::is_same_v<First, Rest>);

template <class... T>
inline constexpr bool are_numbers = (is_number<T> && ...);

template <class Type, class Function, class... E>
TMBCI_NOINLINE auto map_elements(const char* name, Function f, const E&... x) {
  if constexpr ((E::many || ...)) {
    Index n = -1;
    (x.fit(n, name), ...);
    vector<Type> out(n);
    for (Index i = 0; i < n; i++) out.data()[i] = f(Type(x[i])...);
    return out;
  } else {
    return f(Type(x[0])...);
  }
}

template <class Given, class Function, class... T>
auto vectorized(const char* name, Function f, const T&... x) {
  using Type = Common<Given, typename Elements<T>::Element...>;
  return tmbci::map_elements<Type>(name, f, Elements<T>(x)...);
}

template <class Given, class Function, class... T>
auto repeated(int n, Function f, const T&... x) {
  using Type = Common<Given, T...>;
  vector<Type> out(n);
  for (int i = 0; i < n; i++) out[i] = f(Type(x)...);
  return out;
}

}  // namespace tmbci

#define TMBCI_TYPES_1(each) each(1)
#define TMBCI_TYPES_2(each) TMBCI_TYPES_1(each), each(2)
#define TMBCI_TYPES_3(each) TMBCI_TYPES_2(each), each(3)
#define TMBCI_TYPES_4(each) TMBCI_TYPES_3(each), each(4)
#define TMBCI_TYPES_5(each) TMBCI_TYPES_4(each), each(5)
#define TMBCI_TYPES_6(each) TMBCI_TYPES_5(each), each(6)
#define TMBCI_CLASS(k) class Argument##k
#define TMBCI_TYPE(k) Argument##k
#define TMBCI_DECLARE(k) const Argument##k& argument##k
#define TMBCI_PASS(k) argument##k

#define TMBCI_DECLARE_VECTOR(k) const vector<Type>& argument##k
#define TMBCI_MAP(Given, fun, list, ...) \
  tmbci::vectorized<Given>(#fun, [=](auto... x) { return fun(__VA_ARGS__); }, list(TMBCI_PASS))

// Any mix of arguments. `Given` lets a caller name the type, as in dnorm<Type>(x, 0, 1, true).
// The empty pack yields to the function itself, if that is a template that takes them too.
#define TMBCI_VECTORIZE_MIXES(fun, list)                                         \
  template <class Given = double, list(TMBCI_CLASS), class... None,              \
            tmbci::If<tmbci::extends<list(TMBCI_TYPE)> && !sizeof...(None)> = 0> \
  auto fun(list(TMBCI_DECLARE), None...) {                                       \
    return TMBCI_MAP(Given, fun, list, x...);                                    \
  }

// Vectors alone never yield.
#define TMBCI_VECTORIZE(fun, list)               \
  template <class Given = double, class Type>    \
  vector<Type> fun(list(TMBCI_DECLARE_VECTOR)) { \
    return TMBCI_MAP(Type, fun, list, x...);     \
  }                                              \
  TMBCI_VECTORIZE_MIXES(fun, list)

// The flag may be left out.
#define TMBCI_VECTORIZE_FLAG(fun, list)                        \
  template <class Given = double, class Type>                  \
  vector<Type> fun(list(TMBCI_DECLARE_VECTOR), int flag = 0) { \
    return TMBCI_MAP(Type, fun, list, x..., flag);             \
  }                                                            \
  template <class Given = double, list(TMBCI_CLASS),           \
            tmbci::If<tmbci::extends<list(TMBCI_TYPE)>> = 0>   \
  auto fun(list(TMBCI_DECLARE), int flag = 0) {                \
    return TMBCI_MAP(Given, fun, list, x..., flag);            \
  }

#define TMBCI_REPEAT(fun, list)                                                              \
  template <class Given = double, list(TMBCI_CLASS),                                         \
            tmbci::If<tmbci::are_numbers<list(TMBCI_TYPE)>> = 0>                             \
  auto fun(int n, list(TMBCI_DECLARE)) {                                                     \
    return tmbci::repeated<Given>(n, [](auto... x) { return fun(x...); }, list(TMBCI_PASS)); \
  }

#define VECTORIZE1_t(fun) TMBCI_VECTORIZE(fun, TMBCI_TYPES_1)
#define VECTORIZE2_tt(fun) TMBCI_VECTORIZE(fun, TMBCI_TYPES_2)
#define VECTORIZE3_ttt(fun) TMBCI_VECTORIZE(fun, TMBCI_TYPES_3)
#define VECTORIZE4_tttt(fun) TMBCI_VECTORIZE(fun, TMBCI_TYPES_4)
#define VECTORIZE5_ttttt(fun) TMBCI_VECTORIZE(fun, TMBCI_TYPES_5)
#define VECTORIZE6_tttttt(fun) TMBCI_VECTORIZE(fun, TMBCI_TYPES_6)
#define VECTORIZE2_ti(fun) TMBCI_VECTORIZE_FLAG(fun, TMBCI_TYPES_1)
#define VECTORIZE3_tti(fun) TMBCI_VECTORIZE_FLAG(fun, TMBCI_TYPES_2)
#define VECTORIZE4_ttti(fun) TMBCI_VECTORIZE_FLAG(fun, TMBCI_TYPES_3)
#define VECTORIZE5_tttti(fun) TMBCI_VECTORIZE_FLAG(fun, TMBCI_TYPES_4)
#define VECTORIZE6_ttttti(fun) TMBCI_VECTORIZE_FLAG(fun, TMBCI_TYPES_5)
#define VECTORIZE1_n(fun) TMBCI_REPEAT(fun, TMBCI_TYPES_1)
#define VECTORIZE2_n(fun) TMBCI_REPEAT(fun, TMBCI_TYPES_2)
#define VECTORIZE3_n(fun) TMBCI_REPEAT(fun, TMBCI_TYPES_3)
#define VECTORIZE4_n(fun) TMBCI_REPEAT(fun, TMBCI_TYPES_4)
