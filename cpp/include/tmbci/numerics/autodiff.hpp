// Derivatives of a template's own functor, whose call operator is a template.
#pragma once

#include "tmbci/containers/matrix.hpp"

namespace tmbci {

template <class Type>
using Dual = AD<std::conditional_t<is_ad<Type>, Type, Recorded>>;

// x, moving along axis i.
template <class Type>
vector<Dual<Type>> along_axis(const vector<Type>& x, Index i) {
  vector<Dual<Type>> out(x.size());
  for (Index k = 0; k < x.size(); k++) out[k] = {x[k], k == i};
  return out;
}

}  // namespace tmbci

namespace autodiff {

template <class Functor, class Type>
vector<Type> gradient(Functor f, const vector<Type>& x) {
  vector<Type> out(x.size());
  for (int i = 0; i < x.size(); i++) {
    vector<tmbci::Dual<Type>> moving = tmbci::along_axis(x, i);
    out[i] = tmbci::convert<Type>(tmbci::Dual<Type>(f(moving)).tangent);
  }
  return out;
}

template <class Functor, class Type>
matrix<Type> hessian(Functor f, const vector<Type>& x) {
  using Twice = tmbci::Dual<tmbci::Dual<Type>>;
  matrix<Type> out(x.size(), x.size());
  for (int j = 0; j < x.size(); j++)
    for (int i = j; i < x.size(); i++) {
      vector<Twice> moving = tmbci::along_axis(tmbci::along_axis(x, j), i);
      out(i, j) = out(j, i) = tmbci::convert<Type>(Twice(f(moving)).tangent.tangent);
    }
  return out;
}

// Outputs by inputs.
template <class Functor, class Type>
matrix<Type> jacobian(Functor f, const vector<Type>& x) {
  matrix<Type> out;
  for (int j = 0; j < x.size(); j++) {
    vector<tmbci::Dual<Type>> moving = tmbci::along_axis(x, j);
    const vector<tmbci::Dual<Type>> y = f(moving);
    out.resize(y.size(), x.size());
    for (int i = 0; i < y.size(); i++) out(i, j) = tmbci::convert<Type>(y[i].tangent);
  }
  return out;
}

}  // namespace autodiff
