#include "kernels/objective.hpp"

namespace tmbci {
namespace {

std::vector<int> unmarked(const std::vector<bool>& marks, int size) {
  std::vector<int> indices;
  for (int k = 0; k < size; k++)
    if (!marks[k]) indices.push_back(k);
  return indices;
}

}  // namespace

// Calls visit(slots, state, state) for each entry of each term.
template <class Visit>
void Objective::for_each_second_derivative(Visit visit) {
  for (Terms& group : groups)
    for (std::size_t e = 0; e < group.slots.size(); e++) {
      const auto [j, k] = group.kernels->entries[e];
      const Indices &first = group.columns[j].indices, &second = group.columns[k].indices;
      for (int i = 0; i < group.terms; i++) visit(group.slots[e], first[i], second[i]);
    }
}

Objective::Objective(Lowered lowered)
    : fixed(lowered.fixed),
      random(lowered.random),
      constant(lowered.constant),
      quadratic(lowered.quadratic),
      coefficients(std::move(lowered.coefficients)),
      schedule(coefficients, fixed),
      rows(std::exchange(lowered.rows, {}), random),
      general(std::move(lowered.general)) {
  for (Group& group : lowered.groups) {
    auto kernels = Kernels::of(group);
    groups.push_back({std::move(group), kernels, std::vector<Indices>(kernels->entries.size())});
  }
  if (rows.size())
    for_each_second_derivative([&](Indices&, int r, int s) {
      if (std::max(r, s) >= random) rows.link(r, s);
    });
  pattern = Pattern::build(random, [&](auto add) {
    for_each_second_derivative([&](Indices&, int r, int s) {
      if (std::max(r, s) < random) add(r, s);
    });
    rows.for_each_entry(add);
    general.for_each_entry(add);
  });
  for_each_second_derivative([&](Indices& slots, int r, int s) {
    slots.push_back(std::max(r, s) < random ? pattern.find(r, s)
                                            : pattern.entries() + rows.link(r, s));
  });
  rows.locate(pattern);
  general.locate(pattern);
}

std::vector<int> Objective::unused_fixed() const {
  std::vector<bool> used(fixed);
  for (NodeId id = 0; id < coefficients.leaves; id++)
    if (coefficients.nodes[id].op == Op::Fixed) used[coefficients.nodes[id].arg[0]] = true;
  return unmarked(used, fixed);
}

std::vector<int> Objective::unused_random() const {
  std::vector<bool> used(random + rows.size());
  const auto mark = [&](int state) { used[state] = true; };
  for (const Terms& group : groups)
    for (int column : group.kernels->states)
      for (int i = 0; i < group.terms; i++) mark(group.columns[column].indices[i]);
  rows.for_each_effect(mark);
  general.for_each_effect(mark);
  return unmarked(used, random);
}

}  // namespace tmbci
