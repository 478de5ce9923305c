// Counts in several classes, given their total.
#pragma once

#include "tmbci/distributions/counts.hpp"

namespace tmbci {

// The log density as a sum over the classes in turn, each given those before it, and weighted.
// The counts that remain are held, so that a residual may move one class alone.
template <class Type>
Type by_classes(Law law, const Type* x, const Type* shares, const Type* weights, int n) {
  const Run::Scratch scratch;
  int* order = run().allocate<int>(n);
  for (int i = 0; i < n; i++) {
    int place = 0;
    for (int j = 0; j < n; j++) place += weights[j].scalar.node < weights[i].scalar.node;
    order[place] = i;
  }
  Type total = 0, rest = 0;
  double remaining = 0;
  for (int k = n; k-- > 0;) {
    const int i = order[k];
    remaining += x[i].scalar.value;
    // A class is certain if none follows that can hold a count, or if it can hold none itself.
    if (remaining && rest.scalar.value && shares[i].scalar.value) {
      const Type term = law == Law::Multinomial
                            ? dbinom<Type>(x[i], remaining, shares[i] / (shares[i] + rest), true)
                            : spare::dbetabinom<Type>(x[i], shares[i], rest, remaining, true);
      total += weights[i] * term;
    }
    rest += shares[i];
  }
  return total;
}

template <class Type>
Type composition(Law law, const vector<Type>& x, const vector<Type>& shares, bool give_log) {
  const int n = x.size();
  if constexpr (std::is_same_v<Type, Recorded>) {
    const Run::Scratch scratch;
    Recorded* weights = run().allocate<Recorded>(n);
    if (host().class_weights(scalars(x.data()), n, scalars(weights))) {
      const Type log_density = by_classes(law, x.data(), shares.data(), weights, n);
      return give_log ? log_density : exp(log_density);
    }
  }
  Type log_density = 0, total = 0, precision = 0;
  for (int i = 0; i < n; i++) {
    total += x[i];
    if (law != Law::Multinomial) precision += shares[i];
    // An empty class has no term of its own, even if its probability is 0.
    if (is_constant(x[i], 0)) continue;
    const Type own = law == Law::Multinomial ? x[i] * log(shares[i]) : log_rising(shares[i], x[i]);
    log_density += CondExpEq(x[i], 0, 0, own) - log_factorial(x[i]);
  }
  log_density += log_factorial(total);
  if (law != Law::Multinomial) log_density -= log_rising(precision, total);
  return mark(give_log ? log_density : exp(log_density), law, give_log, x.data(), n, shares.data(),
              n);
}

namespace recent {

template <class Type, class... None>
Type dmultinom(const vector<Type>& x, const vector<Type>& p, Flag give_log = 0, None...) {
  static_assert(!sizeof...(None), "too many arguments");
  check_sizes("dmultinom", x.size(), p.size());
  return composition(Law::Multinomial, x, p, give_log);
}

}  // namespace recent

namespace spare {

// A multinomial whose probabilities are a Dirichlet vector with the parameters alpha.
template <class Type, class... None>
Type ddirmultinom(const vector<Type>& x, const vector<Type>& alpha, Flag give_log = 0, None...) {
  static_assert(!sizeof...(None), "too many arguments");
  check_sizes("ddirmultinom", x.size(), alpha.size());
  return composition(Law::DirichletMultinomial, x, alpha, give_log);
}

}  // namespace spare
}  // namespace tmbci
