// An objective that is given as data, for tmbci and for plain CppAD alike.
#pragma once

#include <vector>

// Operations from here on are `compound`. tmbci's side makes them of live branches, atomic
// functions, autodiff and Newton; CppAD's has their closed forms.
constexpr int kFirstCompound = 20;
template <class Type>
Type compound(int operation, Type a, Type b);

// Branches that are plain `if`s. The first joins its pieces smoothly.
template <class Type>
Type bent(Type a, Type b) {
  if (a > b) return sin(a - b) * b;
  return (exp(a - b) - Type(1)) * b;
}
template <class Type>
Type log_sum(Type a, Type b) {
  if (a > b) return log(a) + log(Type(1) + b / a);
  return log(b) + log(Type(1) + a / b);
}

// Each instruction (operation, a, b) appends to `v`, which starts as the inputs. The last is the
// sum.
template <class Type>
Type run_formulas(std::vector<Type> v, const int* code, int length) {
  for (const int* at = code; at < code + 3 * length; at += 3) {
    const Type a = v[at[1]], b = v[at[2]], one(1);
    const Type small = at[0] >= 8 && at[0] <= 13 ? a / (Type(2) + a * a) : one;
    switch (at[0]) {  // clang-format off
      case 0: v.push_back(a + b); break;
      case 1: v.push_back(a - b); break;
      case 2: v.push_back(a * b); break;
      case 3: v.push_back(a / (one + exp(b))); break;
      case 4: v.push_back(pow(one + a * a, b)); break;
      case 5: v.push_back(atan2(a, Type(2) + sin(b))); break;
      case 6: v.push_back(log(one + a * a) - sqrt(Type(2) + cos(b))); break;
      case 7: v.push_back(tanh(a) * erf(b)); break;
      case 8: v.push_back(asin(small) + acos(small) * atan(b)); break;
      case 9: v.push_back(sinh(small) * cosh(b) + tan(small)); break;
      case 10: v.push_back(log1p(small) * expm1(b)); break;
      case 11: v.push_back(-fabs(a + Type(9)) * b); break;
      case 12: v.push_back(CppAD::CondExpGt(a, Type(-9), a * b, sqrt(-a - Type(9)))); break;
      case 13: v.push_back(asinh(a) * atanh(small) + acosh(Type(2) + b * b)); break;
      case 14: v.push_back(Type(1.5) + sin(a)); break;
      case 15: v.push_back(a / b); break;
      case 16: v.push_back(sqrt(a)); break;
      case 17: v.push_back(log(a)); break;
      case 18: v.push_back(pow(a, b)); break;
      case 19: v.push_back(atan2(a, b)); break;
      default: v.push_back(compound(at[0] - kFirstCompound, a, b));
    }  // clang-format on
  }
  return v.back();
}
