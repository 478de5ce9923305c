#include "host/sites.hpp"

namespace tmbci {

void Sites::visit(const void* frame, NodeId size) {
  settle(size);
  const CallStack stack = system::calls_between(frame, base_);
  std::uint64_t key = 0;
  for (int k = 0; k + 1 < stack.depth; k++) key = mix(key, std::uintptr_t(stack.calls[k]));
  const auto [place, is_new] = by_key_.try_emplace(key, stacks_.size());
  if (is_new) stacks_.push_back(stack), keys_.push_back(key);
  current_ = place->second;
}

}  // namespace tmbci
