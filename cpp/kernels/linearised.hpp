// A tape's derivatives at one point, and the sweeps along its edges.
#pragma once

#include <bitset>
#include <numeric>

#include "kernels/partials.hpp"

namespace tmbci {

template <class Real>
struct Linearised {
  Partials<Real> partials;
  std::vector<Real> adjoint;  // per node, df/dnode
};

// Per node: its change along a direction, and the change of its adjoint. T holds one direction or
// several.
template <class T>
struct Along {
  std::vector<T> tangent, bar;
  void clear(std::size_t nodes) { tangent.assign(nodes, T()), bar.assign(nodes, T()); }
};

// y += scale * x, for a number, for lanes of numbers, and for a pattern.
template <class Real>
TMBCI_INLINE void add_to(Real& y, Real scale, Real x) {
  y += scale * x;
}
template <class Real, std::size_t N>
TMBCI_INLINE void add_to(std::array<Real, N>& y, Real scale, const std::array<Real, N> x) {
  for (std::size_t k = 0; k < N; k++) y[k] += scale * x[k];
}
template <class Real, std::size_t N>
TMBCI_INLINE void add_to(std::bitset<N>& y, Real, const std::bitset<N>& x) {
  y |= x;
}

template <class Real, class T>
TMBCI_INLINE void sweep_back(const std::vector<PartialLayout::First>& edges,
                             const std::vector<Real>& values, std::vector<T>& bar) {
  for (std::size_t e = 0; e < edges.size(); e++)
    add_to(bar[edges[e].j], values[e], bar[edges[e].node]);
}

template <class Real, class T>
TMBCI_INLINE void sweep_both_ways(const Linearised<Real>& at, Along<T>& along) {
  const Partials<Real>& partials = at.partials;
  const PartialLayout& layout = partials.layout;
  auto& [x, bar] = along;
  for (std::size_t e = layout.first.size(); e-- > 0;)
    add_to(x[layout.first[e].node], partials.first[e], x[layout.first[e].j]);
  for (std::size_t e = 0; e < layout.second.size(); e++) {
    const auto& [node, j, k] = layout.second[e];
    add_to(bar[j], at.adjoint[node] * partials.second[e], x[k]);
  }
  for (const auto& [j, k, value] : partials.weighted) add_to(bar[j], value, x[k]);
  sweep_back(layout.first, partials.first, bar);
}

// Carries forward what the tangent holds, and then carries back what the bar holds with what the
// tangent adds to it. From a direction at the leaves, the bar there is the Hessian times it.
template <class Real, class T>
void complete(const Linearised<Real>& at, Along<T>& along) {
  vectorised<sweep_both_ways<Real, T>>(at, along);
}

}  // namespace tmbci
