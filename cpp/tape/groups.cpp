#include "tape/groups.hpp"

#include <algorithm>

namespace tmbci {
namespace {

constexpr int kMinTerms = 12;              // fewer do not repay the derivation of a costly kernel
constexpr std::size_t kCheapKernel = 120;  // nodes times states
constexpr int kFixedWeight = 16;  // for a term without states, which is cheap as a coefficient

}  // namespace

TMBCI_INLINE Grouping::Draft& Grouping::draft_for(const Shape& shape, int states) {
  const auto matches = [&](int index) {
    const Shape& other = drafts_[index].group.shape;
    return other.size() == shape.size() &&
           !std::memcmp(other.data(), shape.data(), shape.size() * sizeof(Node));
  };
  for (int index : recent_)
    if (index >= 0 && matches(index)) return drafts_[index];

  std::uint64_t hash = 0;
  for (const Node& node : shape) hash = mix(mix(hash, node.words()[0]), node.words()[1]);
  std::vector<int>& candidates = drafts_by_hash_[hash];
  auto found = std::find_if(candidates.begin(), candidates.end(), matches);
  if (found == candidates.end()) {
    found = candidates.insert(found, drafts_.size());
    Draft& draft = drafts_.emplace_back();
    draft.group.shape = shape;
    draft.group.number = *found;
    draft.states = states;
    for (const Node& node : shape)
      if (is_leaf(node.op)) draft.group.columns.push_back({node.op, {}, {}});
  }
  recent_ = {*found, recent_[0], recent_[1], recent_[2]};
  return drafts_[*found];
}

Group& Grouping::add(const Term& term, const Shape& shape, int states) {
  Draft& draft = draft_for(shape, states);
  if (draft.group.terms++ < kMinTerms) draft.first_terms.push_back(term);
  return draft.group;
}

std::vector<Term> Grouping::drop_rare() {
  std::vector<Term> rare;
  for (auto& [group, states, first_terms] : drafts_) {
    if (group.terms >= kMinTerms ||
        group.shape.size() * (states ? states : kFixedWeight) <= kCheapKernel)
      continue;
    rare.insert(rare.end(), first_terms.begin(), first_terms.end());
    group.terms = 0;
  }
  return rare;
}

std::vector<Group> Grouping::take() {
  std::vector<Group> groups;
  for (Draft& draft : drafts_)
    if (draft.group.terms) groups.push_back(std::move(draft.group));
  return groups;
}

}  // namespace tmbci
