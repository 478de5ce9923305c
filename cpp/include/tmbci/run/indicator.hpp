// Weights of the observations' densities, by which one-step-ahead residuals leave some out.
#pragma once

#include "tmbci/run/inputs.hpp"

template <class Container, class Type = typename Container::value_type>
struct data_indicator : Container {
  Container cdf_lower, cdf_upper;

  data_indicator() = default;
  // Weights that equal the observations, or with `ones`, are 1 in their shape.
  data_indicator(const Container& observations, bool ones = false)
      : Container(observations), cdf_lower(observations), cdf_upper(observations) {
    if (ones) std::fill_n(this->data(), this->size(), Type(1));
    std::fill_n(cdf_lower.data(), this->size(), Type(0));
    std::fill_n(cdf_upper.data(), this->size(), Type(0));
  }

  // The weights, then optionally cdf_lower, then optionally cdf_upper.
  void fill(const vector<Type>& values) {
    const tmbci::Index n = this->size();
    if (values.size() != n && values.size() != 2 * n && values.size() != 3 * n)
      tmbci::fail("An indicator of %td observations takes 1, 2 or 3 times as many values, not %td.",
                  n, values.size());
    Type* parts[] = {this->data(), cdf_lower.data(), cdf_upper.data()};
    for (tmbci::Index i = 0; i < values.size(); i++) parts[i / n][i % n] = values[i];
    active_ = true;
  }

  data_indicator segment(int first, int n) const {
    const auto part = [&](const Container& x) { return vector<Type>(x.segment(first, n)); };
    data_indicator out(part(*this));
    out.cdf_lower = part(cdf_lower);
    out.cdf_upper = part(cdf_upper);
    out.active_ = active_;
    return out;
  }

  // The indices in the order of conditioning, which is that of the weights' nodes.
  vector<int> order() const {
    vector<int> out(this->size());
    for (int i = 0; i < out.size(); i++) out[i] = i;
    if constexpr (std::is_same_v<Type, tmbci::Recorded>)
      std::stable_sort(out.data(), out.data() + out.size(), [&](int i, int j) {
        return this->data()[i].scalar.node < this->data()[j].scalar.node;
      });
    return out;
  }
  bool osa_active() const { return active_; }

 private:
  bool active_ = false;
};

namespace tmbci {

template <class Container>
TMBCI_NOINLINE data_indicator<Container> indicator(const char* macro, const char* name,
                                                   const Container& observations) {
  using Type = typename Container::value_type;
  data_indicator<Container> out(observations);
  std::fill_n(out.data(), out.size(), Type(host().indicator_weight()));
  if (is_parameter(name))
    out.fill(
        asVector<Type>(find_input(macro, name, Role::Parameter, ItemKind::Numeric, -1, false)));
  return out;
}

}  // namespace tmbci
