#include "kernels/general_hessian.hpp"

namespace tmbci {
namespace {

template <class Real, std::size_t N>
TMBCI_INLINE Real dot(const std::array<Real, N>& x, const std::array<Real, N>& y) {
  return std::transform_reduce(x.begin(), x.end(), y.begin(), Real(0));
}

// A block's sources are the mixed derivatives, along a and b, of its push and its pull.
template <class Real, class Directions>
void add_block_sources(const Linearised<Real>& at, const typename Partials<Real>::Block& block,
                       const Directions& a, const Directions& b, int lane, Along<Real>& sources) {
  constexpr int kA = 1, kB = 2, kBoth = 3;
  const Call& call = *block.call;
  Duals x = block.point(2), weights = still(2, call.outputs, &at.adjoint[call.first_output]);
  // A block works on doubles, so Wide directions are scaled to the sizes of its own numbers.
  const auto length_of = [&](const Directions& along) {
    Real length = 0;
    if constexpr (std::is_same_v<Real, Wide>) {
      for (std::size_t i = 0; i < x.size(); i++)
        length = std::max(length, std::fabs(along.tangent[call.inputs[i]][lane]) / step_at(*x[i]));
      for (int j = 0; j < call.outputs; j++)
        length = std::max(length,
                          std::fabs(along.bar[call.first_output + j][lane]) / step_at(*weights[j]));
    }
    return length > 0 ? length : 1;
  };
  const Real a_length = length_of(a), b_length = length_of(b);
  bool along_a = false, along_b = false;
  for (std::size_t i = 0; i < x.size(); i++) {
    along_a |= (x[i][kA] = a.tangent[call.inputs[i]][lane] / a_length) != 0;
    along_b |= (x[i][kB] = b.tangent[call.inputs[i]][lane] / b_length) != 0;
  }
  if (!along_a && !along_b) return;
  const Duals y = along_a && along_b ? block.germ->push(x) : Duals(2, call.outputs);
  for (int j = 0; j < call.outputs; j++) {
    const NodeId node = call.first_output + j;
    sources.tangent[node] += a_length * b_length * y[j][kBoth];
    weights[j][kA] = a.bar[node][lane] / a_length, weights[j][kB] = b.bar[node][lane] / b_length;
  }
  const Duals x_bar = block.germ->pull(x, weights);
  for (std::size_t i = 0; i < x.size(); i++)
    sources.bar[call.inputs[i]] += a_length * b_length * x_bar[i][kBoth];
}

}  // namespace

template <class Real>
void ReducedHessian<Real>::add(const Linearised<Real>& at, Real* H) {
  const General::Reduced& reduced = *general_.reduced_;
  slots_.assign(reduced.slots, 0);
  Real* x = slots_.data();
  for (std::size_t e = 0; e < reduced.of_first.size(); e++)
    x[reduced.of_first[e]] += at.partials.first[e];
  for (std::size_t e = 0; e < reduced.of_second.size(); e++)
    if (const int slot = reduced.of_second[e]; slot >= 0)
      x[slot] += at.adjoint[general_.layout_.second[e].node] * at.partials.second[e];
  for (const auto& [result, a, b] : reduced.steps) x[result] += x[a] * x[b];
  for (std::size_t k = 0; k < reduced.entries.size(); k++)
    H[reduced.positions[k]] += x[reduced.entries[k].slot];
}

// The steps in reverse, and then the derivatives of what the slots began with.
template <class Real>
void ReducedHessian<Real>::pull_back(const Linearised<Real>& at, const Real* H_bar,
                                     Along<Real>& sources) {
  const General::Reduced& reduced = *general_.reduced_;
  const PartialLayout& layout = general_.layout_;
  slot_bars_.assign(reduced.slots, 0);
  Real *x = slots_.data(), *x_bar = slot_bars_.data();
  for (std::size_t k = 0; k < reduced.entries.size(); k++)
    x_bar[reduced.entries[k].slot] = H_bar[reduced.positions[k]];
  for (auto step = reduced.steps.rbegin(); step != reduced.steps.rend(); ++step) {
    const Real weight = x_bar[step->result];
    x_bar[step->a] += weight * x[step->b], x_bar[step->b] += weight * x[step->a];
  }
  for (std::size_t e = 0; e < layout.second.size(); e++) {
    const auto& [node, j, k] = layout.second[e];
    sources.bar[j] += at.partials.second[e] * x_bar[reduced.edge_of_second[e]];
    if (const int slot = reduced.of_second[e]; slot >= 0)
      sources.tangent[node] += at.partials.second[e] * x_bar[slot];
  }
  for (std::size_t e = 0; e < layout.third.size(); e++)
    if (const int slot = reduced.of_third[e]; slot >= 0)
      sources.bar[layout.third[e].j] +=
          at.adjoint[layout.third[e].node] * at.partials.third[e] * x_bar[slot];
}

// Along the indicators of kLanes colours.
template <class Real>
void ColouredHessian<Real>::sweep_colours(const Linearised<Real>& at, std::size_t first_colour,
                                          Directions& a) const {
  a.clear(at.adjoint.size());
  for (std::size_t k = 0; k < general_.leaves_.size(); k++)
    if (const std::size_t lane = general_.colouring_.colour_of[k] - first_colour; lane < kLanes)
      a.tangent[general_.leaves_[k]][lane] = 1;
  complete(at, a);
}

// Calls visit(leaf, lane, position in H).
template <class Real>
template <class Visit>
void ColouredHessian<Real>::for_each_reading(std::size_t first_colour, Visit visit) const {
  const auto& readings = general_.colouring_.readings;
  for (std::size_t c = first_colour; c < std::min(readings.size(), first_colour + kLanes); c++)
    for (std::size_t k = 0; k < readings[c].size(); k++)
      visit(general_.leaves_[readings[c][k].row], c - first_colour, general_.positions_[c][k]);
}

template <class Real>
void ColouredHessian<Real>::add(const Linearised<Real>& at, Real* H) {
  for (std::size_t c = 0; c < general_.colours(); c += kLanes) {
    sweep_colours(at, c, indicators_);
    for_each_reading(c, [&](NodeId leaf, int lane, int p) { H[p] += indicators_.bar[leaf][lane]; });
  }
}

// H_bar . H is the sum over colours of b' H a, where a is the colour's indicator and b holds the
// weights of its readings.
template <class Real>
void ColouredHessian<Real>::pull_back(const Linearised<Real>& at, const Real* H_bar,
                                      Along<Real>& sources) {
  Directions &a = indicators_, &b = weights_;
  for (std::size_t c = 0; c < general_.colours(); c += kLanes) {
    sweep_colours(at, c, a);
    b.clear(at.adjoint.size());
    for_each_reading(c, [&](NodeId leaf, int lane, int p) { b.tangent[leaf][lane] = H_bar[p]; });
    complete(at, b);
    for (std::size_t e = 0; e < at.partials.second.size(); e++) {
      const auto& [node, j, k] = general_.layout_.second[e];
      const Real value = at.partials.second[e];
      if (general_.tape_.nodes[j].random())
        sources.tangent[node] += value * dot(a.tangent[j], b.tangent[k]);
      sources.bar[j] += value * (dot(b.bar[node], a.tangent[k]) + dot(a.bar[node], b.tangent[k]));
    }
    for (std::size_t e = 0; e < at.partials.third.size(); e++) {
      const auto& [node, j, k, l] = general_.layout_.third[e];
      if (const Real value = at.partials.third[e]; value != 0)
        sources.bar[j] += at.adjoint[node] * value * dot(a.tangent[k], b.tangent[l]);
    }
    for (const auto& block : at.partials.blocks)
      for (int lane = 0; lane < kLanes; lane++) add_block_sources(at, block, a, b, lane, sources);
  }
}

template class ReducedHessian<double>;
template class ReducedHessian<Wide>;
template class ColouredHessian<double>;
template class ColouredHessian<Wide>;

}  // namespace tmbci
