#include "kernels/general.hpp"

#include "kernels/linearised.hpp"

namespace tmbci {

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
  Linearised<double> ones{{tape_, layout_}, std::vector<double>(tape_.nodes.size(), 1)};
  ones.partials.weigh_blocks(ones.adjoint.data());
  Along<std::bitset<kBits>> along;
  // Calls visit(row, first column, the next kBits columns' pattern).
  const auto sweep_columns = [&](auto visit) {
    for (std::size_t first = 0; first < n; first += kBits) {
      along.clear(tape_.nodes.size());
      for (std::size_t j = first; j < std::min(n, first + kBits); j++)
        along.tangent[leaves_[j]][j - first] = true;
      complete(ones, along);
      for (std::size_t i = 0; i < n; i++)
        if (const auto& bits = along.bar[leaves_[i]]; bits.any()) visit(i, first, bits);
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

}  // namespace tmbci
