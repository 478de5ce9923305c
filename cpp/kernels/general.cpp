#include "kernels/general.hpp"

#include <bitset>

#include "tape/range.hpp"

namespace tmbci {
namespace {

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

template <class Real, std::size_t N>
TMBCI_INLINE Real dot(const std::array<Real, N>& x, const std::array<Real, N>& y) {
  return std::transform_reduce(x.begin(), x.end(), y.begin(), Real(0));
}

template <class Edges, class T>
TMBCI_INLINE void sweep_back(const Edges& edges, std::vector<T>& bar) {
  for (const auto& [node, j, value] : edges) add_to(bar[j], value, bar[node]);
}

// Completes the tangent x, and adds to `bar` the adjoint's derivative along it. At the leaves
// that is the Hessian times x.
template <class Real, class T>
TMBCI_VECTORISED void sweep_twice(const Partials<Real>& partials, const std::vector<Real>& adjoint,
                                  std::vector<T>& x, std::vector<T>& bar) {
  for (auto edge = partials.first.rbegin(); edge != partials.first.rend(); ++edge)
    add_to(x[edge->node], edge->value, x[edge->j]);
  for (const auto& [node, j, k, value] : partials.second)
    add_to(bar[j], adjoint[node] * value, x[k]);
  for (const auto& [j, k, value] : partials.weighted) add_to(bar[j], value, x[k]);
  sweep_back(partials.first, bar);
}

}  // namespace

General::General(Subtape tape) : tape_(std::move(tape)) {
  for (NodeId id = 0; id < tape_.leaves; id++)
    if (tape_.nodes[id].op == Op::Random) leaves_.push_back(id);
  colouring_ = colour(sparsity());
}

std::vector<std::vector<int>> General::sparsity() const {
  constexpr std::size_t kBits = 256;
  const std::size_t n = leaves_.size();
  Partials<double> partials;
  partials.collect(tape_, nullptr, 2);
  const std::vector<double> ones(tape_.nodes.size(), 1);
  partials.weigh_blocks(tape_, ones.data());
  std::vector<std::bitset<kBits>> x, bar;
  // Calls visit(row, first column, the next kBits columns' pattern).
  const auto sweep_columns = [&](auto visit) {
    for (std::size_t first = 0; first < n; first += kBits) {
      x.assign(ones.size(), {}), bar.assign(ones.size(), {});
      for (std::size_t j = first; j < std::min(n, first + kBits); j++)
        x[leaves_[j]][j - first] = true;
      sweep_twice(partials, ones, x, bar);
      for (std::size_t i = 0; i < n; i++)
        if (bar[leaves_[i]].any()) visit(i, first, bar[leaves_[i]]);
    }
  };
  std::size_t entries = 0;
  if (n * n > Pattern::kMaxEntries)  // refuse before taking the memory
    sweep_columns([&](int, int, const auto& bits) {
      Pattern::check_size(entries += bits.count(), "The Hessian");
    });
  std::vector<std::vector<int>> neighbours(n);
  sweep_columns([&](int i, int first, const auto& bits) {
    for (std::size_t k = 0; k < kBits; k++)
      if (bits[k]) neighbours[i].push_back(first + k);
  });
  return neighbours;
}

void General::locate(const Pattern& pattern) {
  for (const auto& readings : colouring_.readings) {
    std::vector<int>& positions = positions_.emplace_back();
    for (const auto& [row, column] : readings)
      positions.push_back(pattern.find(effect(row), effect(column)));
  }
}

template <class Real>
void GeneralEvaluator<Real>::linearise(const Real* coefficients, const Real* psi, int order) {
  const Subtape& tape = general_.tape_;
  sweep_.forward(coefficients, psi);
  partials_.collect(tape, sweep_.values().data(), order);
  adjoint_.assign(tape.nodes.size(), 0);
  for (NodeId id : tape.outputs) adjoint_[id]++;
  sweep_back(partials_.first, adjoint_);
  if (order >= 2) partials_.weigh_blocks(tape, adjoint_.data());
}

// Sweeps along the indicators of kLanes colours.
template <class Real>
void GeneralEvaluator<Real>::seed(std::size_t first_colour) {
  a_.assign(adjoint_.size(), {}), a_bar_.assign(adjoint_.size(), {});
  for (std::size_t k = 0; k < general_.leaves_.size(); k++)
    if (const std::size_t lane = general_.colouring_.colour_of[k] - first_colour; lane < kLanes)
      a_[general_.leaves_[k]][lane] = 1;
  sweep_twice(partials_, adjoint_, a_, a_bar_);
}

// Calls visit(leaf, lane, position in H).
template <class Real>
template <class Visit>
void GeneralEvaluator<Real>::for_each_reading(std::size_t first_colour, Visit visit) const {
  const auto& readings = general_.colouring_.readings;
  for (std::size_t c = first_colour; c < std::min(readings.size(), first_colour + kLanes); c++)
    for (std::size_t k = 0; k < readings[c].size(); k++)
      visit(general_.leaves_[readings[c][k].row], c - first_colour, general_.positions_[c][k]);
}

template <class Real>
Real GeneralEvaluator<Real>::evaluate(const Real* coefficients, const Real* psi, Real* gradient,
                                      Real* hessian) {
  linearise(coefficients, psi, hessian ? 2 : 1);
  for (std::size_t k = 0; k < general_.leaves_.size(); k++)
    gradient[general_.effect(k)] += adjoint_[general_.leaves_[k]];
  for (std::size_t c = 0; hessian && c < general_.positions_.size(); c += kLanes) {
    seed(c);
    for_each_reading(c, [&](NodeId leaf, int lane, int p) { hessian[p] += a_bar_[leaf][lane]; });
  }
  long double value = 0;
  for (NodeId id : general_.tape_.outputs) value += sweep_.values()[id];
  return value;
}

// The same terms for a block are the mixed derivatives, along a and b, of its push and its pull.
template <class Real>
void GeneralEvaluator<Real>::add_block_sources(const typename Partials<Real>::Block& block,
                                               int lane) {
  constexpr int kA = 1, kB = 2, kBoth = 3;
  const Call& call = *block.call;
  Duals x = block.point(2), weights = still(2, call.outputs, &adjoint_[call.first_output]);
  // A block works on doubles, so Wide directions are scaled to the sizes of its own numbers.
  const auto length_of = [&](const std::vector<Lanes>& tangent, const std::vector<Lanes>& bar) {
    Real length = 0;
    if constexpr (std::is_same_v<Real, Wide>) {
      for (std::size_t i = 0; i < x.size(); i++)
        length = std::max(length, std::fabs(tangent[call.inputs[i]][lane]) / step_at(*x[i]));
      for (int j = 0; j < call.outputs; j++)
        length =
            std::max(length, std::fabs(bar[call.first_output + j][lane]) / step_at(*weights[j]));
    }
    return length > 0 ? length : 1;
  };
  const Real a_length = length_of(a_, a_bar_), b_length = length_of(b_, b_bar_);
  bool along_a = false, along_b = false;
  for (std::size_t i = 0; i < x.size(); i++) {
    along_a |= (x[i][kA] = a_[call.inputs[i]][lane] / a_length) != 0;
    along_b |= (x[i][kB] = b_[call.inputs[i]][lane] / b_length) != 0;
  }
  if (!along_a && !along_b) return;
  const Duals y = along_a && along_b ? block.germ->push(x) : Duals(2, call.outputs);
  for (int j = 0; j < call.outputs; j++) {
    const NodeId node = call.first_output + j;
    tangent_[node] += a_length * b_length * y[j][kBoth];
    weights[j][kA] = a_bar_[node][lane] / a_length, weights[j][kB] = b_bar_[node][lane] / b_length;
  }
  const Duals x_bar = block.germ->pull(x, weights);
  for (std::size_t i = 0; i < x.size(); i++)
    bar_[call.inputs[i]] += a_length * b_length * x_bar[i][kBoth];
}

// H_bar . H is the sum over colours of b' H a, where a is the colour's indicator and b holds the
// weights of its readings. tangent_ gathers each node's second derivative along a and b, and bar_
// the adjoint of its value.
template <class Real>
void GeneralEvaluator<Real>::add_curvature_sources(const Real* H_bar) {
  for (std::size_t c = 0; c < general_.positions_.size(); c += kLanes) {
    seed(c);
    b_.assign(adjoint_.size(), {}), b_bar_.assign(adjoint_.size(), {});
    for_each_reading(c, [&](NodeId leaf, int lane, int p) { b_[leaf][lane] = H_bar[p]; });
    sweep_twice(partials_, adjoint_, b_, b_bar_);
    for (const auto& [node, j, k, value] : partials_.second) {
      if (general_.tape_.nodes[j].random()) tangent_[node] += value * dot(a_[j], b_[k]);
      bar_[j] += value * (dot(b_bar_[node], a_[k]) + dot(a_bar_[node], b_[k]));
    }
    for (const auto& [node, j, k, l, value] : partials_.third)
      bar_[j] += adjoint_[node] * value * dot(a_[k], b_[l]);
    for (const auto& block : partials_.blocks)
      for (int lane = 0; lane < kLanes; lane++) add_block_sources(block, lane);
  }
}

template <class Real>
void GeneralEvaluator<Real>::finish(Real* psi_bar, Real* coefficient_bar) {
  sweep_twice(partials_, adjoint_, tangent_, bar_);
  sweep_back(partials_.first_fixed, bar_);
  for (NodeId id = 0; id < general_.tape_.leaves; id++) {
    const Node& leaf = general_.tape_.nodes[id];
    if (leaf.op == Op::Fixed) coefficient_bar[leaf.arg[0]] += bar_[id];
    if (leaf.op == Op::Random && psi_bar) psi_bar[leaf.arg[0]] += bar_[id];
  }
}

template <class Real>
void GeneralEvaluator<Real>::pull_back(const Real* coefficients, const Real* psi, const Real* H_bar,
                                       Real* psi_bar, Real* coefficient_bar) {
  linearise(coefficients, psi, H_bar ? 3 : 1);
  tangent_.assign(adjoint_.size(), 0), bar_.assign(adjoint_.size(), 0);
  for (NodeId id : general_.tape_.outputs) bar_[id]++;
  if (H_bar) add_curvature_sources(H_bar);
  finish(psi_bar, coefficient_bar);
}

template <class Real>
void GeneralEvaluator<Real>::pull_back_slope(const Real* v, Real* coefficient_bar) {
  tangent_.assign(adjoint_.size(), 0), bar_.assign(adjoint_.size(), 0);
  for (std::size_t k = 0; k < general_.leaves_.size(); k++)
    tangent_[general_.leaves_[k]] = v[general_.effect(k)];
  finish(nullptr, coefficient_bar);
}

template <>
Strain GeneralEvaluator<double>::strain() const {
  Strain strain = strain_of(general_.tape_.nodes, sweep_.values());
  strain.extreme |= any_huge(adjoint_);
  for (const Call& call : general_.tape_.calls)
    for (NodeId input : call.inputs) strain.extreme |= is_tiny(sweep_.values()[input]);
  return strain;
}

template class GeneralEvaluator<double>;
template class GeneralEvaluator<Wide>;

}  // namespace tmbci
