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

template <class Real, class T>
TMBCI_INLINE void sweep_back(const std::vector<PartialLayout::First>& edges,
                             const std::vector<Real>& values, std::vector<T>& bar) {
  for (std::size_t e = 0; e < edges.size(); e++)
    add_to(bar[edges[e].j], values[e], bar[edges[e].node]);
}

// Completes the tangent x, and adds to `bar` the adjoint's derivative along it. At the leaves
// that is the Hessian times x.
template <class Real, class T>
TMBCI_VECTORISED void sweep_twice(const Partials<Real>& partials, const std::vector<Real>& adjoint,
                                  std::vector<T>& x, std::vector<T>& bar) {
  const PartialLayout& layout = partials.layout;
  for (std::size_t e = layout.first.size(); e-- > 0;)
    add_to(x[layout.first[e].node], partials.first[e], x[layout.first[e].j]);
  for (std::size_t e = 0; e < layout.second.size(); e++) {
    const auto& [node, j, k] = layout.second[e];
    add_to(bar[j], adjoint[node] * partials.second[e], x[k]);
  }
  for (const auto& [j, k, value] : partials.weighted) add_to(bar[j], value, x[k]);
  sweep_back(layout.first, partials.first, bar);
}

}  // namespace

General::General(Subtape tape) : tape_(std::move(tape)), layout_(tape_) {
  for (NodeId id = 0; id < tape_.leaves; id++)
    if (tape_.nodes[id].op == Op::Random) leaves_.push_back(id);
  colouring_ = colour(sparsity());
  if (layout_.calls.empty() && colouring_.readings.size() > kLanes) reduce();
}

void General::reduce() {
  constexpr std::size_t kStepsPerVisit = 2;       // steps cost this much less than an edge's lanes
  constexpr std::size_t kMostSteps = 30'000'000;  // finding them takes about 100 bytes each
  const std::size_t sweeps = (colouring_.readings.size() + kLanes - 1) / kLanes;
  const std::size_t visits = sweeps * (2 * layout_.first.size() + layout_.second.size());
  if (layout_.first.size() > kMostSteps / 10) return;

  Reducer reducer(tape_.nodes.size());
  Reduced reduced;
  const auto link = [&](NodeId j, NodeId k) {
    return j >= k && tape_.nodes[j].random() ? reducer.link(j, k) : -1;
  };
  for (const auto& [node, j] : layout_.first) reduced.of_first.push_back(reducer.edge(j, node));
  for (const auto& [node, j, k] : layout_.second) {
    reduced.of_second.push_back(link(j, k));
    reduced.edge_of_second.push_back(reducer.edge(k, node));
  }
  for (const auto& [node, j, k, l] : layout_.third) reduced.of_third.push_back(link(k, l));
  if (!reducer.run(std::min(kStepsPerVisit * visits, kMostSteps))) return;
  static_cast<Reduction&>(reduced) = std::move(reducer.result);
  // A step of a random effect, such as its sign, is a vertex without arguments too.
  auto& entries = reduced.entries;
  const auto is_inner = [&](const Reduction::Entry& entry) {
    return entry.row >= int(tape_.leaves);
  };
  entries.erase(std::remove_if(entries.begin(), entries.end(), is_inner), entries.end());
  reduced_ = std::move(reduced);
}

std::vector<std::vector<int>> General::sparsity() const {
  constexpr std::size_t kBits = 256;
  const std::size_t n = leaves_.size();
  Partials<double> partials(tape_, layout_);
  const std::vector<double> ones(tape_.nodes.size(), 1);
  partials.weigh_blocks(ones.data());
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
  if (reduced_) {
    for (const auto& [row, column, slot] : reduced_->entries)
      reduced_->positions.push_back(
          pattern.find(tape_.nodes[row].arg[0], tape_.nodes[column].arg[0]));
    return;
  }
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
  partials_.compute(sweep_.values().data(), order);
  adjoint_.assign(tape.nodes.size(), 0);
  for (NodeId id : tape.outputs) adjoint_[id]++;
  sweep_back(general_.layout_.first, partials_.first, adjoint_);
  if (order >= 2) partials_.weigh_blocks(adjoint_.data());
}

template <class Real>
void GeneralEvaluator<Real>::take_steps() {
  const General::Reduced& reduced = *general_.reduced_;
  slots_.assign(reduced.slots, 0);
  Real* x = slots_.data();
  for (std::size_t e = 0; e < reduced.of_first.size(); e++)
    x[reduced.of_first[e]] += partials_.first[e];
  for (std::size_t e = 0; e < reduced.of_second.size(); e++)
    if (const int slot = reduced.of_second[e]; slot >= 0)
      x[slot] += adjoint_[general_.layout_.second[e].node] * partials_.second[e];
  for (const auto& [result, a, b] : reduced.steps) x[result] += x[a] * x[b];
}

// The steps in reverse, and then the derivatives of what the slots began with. tangent_ gathers the
// adjoint of each node's adjoint, and bar_ that of its value.
template <class Real>
void GeneralEvaluator<Real>::add_reduced_sources(const Real* H_bar) {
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
    bar_[j] += partials_.second[e] * x_bar[reduced.edge_of_second[e]];
    if (const int slot = reduced.of_second[e]; slot >= 0)
      tangent_[node] += partials_.second[e] * x_bar[slot];
  }
  for (std::size_t e = 0; e < layout.third.size(); e++)
    if (const int slot = reduced.of_third[e]; slot >= 0)
      bar_[layout.third[e].j] += adjoint_[layout.third[e].node] * partials_.third[e] * x_bar[slot];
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
  if (hessian && general_.reduced_) {
    take_steps();
    const General::Reduced& reduced = *general_.reduced_;
    for (std::size_t k = 0; k < reduced.entries.size(); k++)
      hessian[reduced.positions[k]] += slots_[reduced.entries[k].slot];
  }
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
    for (std::size_t e = 0; e < partials_.second.size(); e++) {
      const auto& [node, j, k] = general_.layout_.second[e];
      const Real value = partials_.second[e];
      if (general_.tape_.nodes[j].random()) tangent_[node] += value * dot(a_[j], b_[k]);
      bar_[j] += value * (dot(b_bar_[node], a_[k]) + dot(a_bar_[node], b_[k]));
    }
    for (std::size_t e = 0; e < partials_.third.size(); e++) {
      const auto& [node, j, k, l] = general_.layout_.third[e];
      if (const Real value = partials_.third[e]; value != 0)
        bar_[j] += adjoint_[node] * value * dot(a_[k], b_[l]);
    }
    for (const auto& block : partials_.blocks)
      for (int lane = 0; lane < kLanes; lane++) add_block_sources(block, lane);
  }
}

template <class Real>
void GeneralEvaluator<Real>::finish(Real* psi_bar, Real* coefficient_bar) {
  sweep_twice(partials_, adjoint_, tangent_, bar_);
  sweep_back(general_.layout_.first_fixed, partials_.first_fixed, bar_);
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
  if (H_bar) general_.reduced_ ? add_reduced_sources(H_bar) : add_curvature_sources(H_bar);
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
