// What REPORT and ADREPORT call.
#pragma once

#include "tmbci/r/conversions.hpp"

namespace tmbci {

// Calls use(rank, dim, values, n) with a number or a dense container of numbers, as recorded ones.
template <class T, class Use>
void with_recorded(const T& x, Use use) {
  if constexpr (is_number<T>) {
    const Recorded number(x);
    use(0, nullptr, &number.scalar, 1);
  } else {
    const vector<int> dim = extents_of(x);
    const Flat<T> values(x);
    vector<Recorded> recorded(x.size());
    std::copy_n(values.data(), x.size(), recorded.data());
    use(dim.size(), dim.data(), scalars(recorded.data()), x.size());
  }
}

template <class T, class = void>
inline constexpr bool holds_recorded = std::is_same_v<T, Recorded>;
template <class T>
inline constexpr bool holds_recorded<T, std::enable_if_t<is_dense<T>>> =
    std::is_same_v<typename T::Scalar, Recorded>;

// A run on doubles reports the value. A recording keeps its nodes if they are asked for.
template <class T>
TMBCI_NOINLINE void report(const char* name, const T& x) {
  if constexpr (holds_recorded<T>) {
    if (host().is_tracked(name))
      with_recorded(
          x, [&](int, const int*, const Scalar* values, int n) { host().track(name, values, n); });
  } else if (run().mode != Mode::Record) {
    const Run::Scratch scratch;
    Item item = *asSEXP(x);
    item.name = name;
    host().report(&item);
  }
}

template <class T>
TMBCI_NOINLINE void adreport(const char* name, const T& x) {
  if constexpr (is_number<T> || is_dense<T>)
    with_recorded(x, [&](int rank, const int* dim, const Scalar* values, int n) {
      host().adreport(name, rank, dim, values, n);
    });
  else if constexpr (std::is_base_of_v<Eigen::EigenBase<T>, T>)
    adreport(name, matrix<typename T::Scalar>(x));
  else
    adreport(name, vector<typename T::value_type>(x));
}

}  // namespace tmbci
