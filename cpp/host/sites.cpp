#include "host/sites.hpp"

namespace tmbci {

__attribute__((no_sanitize("address"))) void Sites::visit(const void* frame, NodeId size) {
  struct Frame {
    const Frame* caller;
    const char* resumes_at;
  };
  settle(size);
  CallStack stack;
  std::uint64_t key = 0;
  for (auto at = static_cast<const Frame*>(frame); stack.depth < CallStack::kMaxDepth;
       at = at->caller) {
    stack.calls[stack.depth++] = at->resumes_at - 1;
    if (at->caller <= at || at->caller >= base_ || std::uintptr_t(at->caller) % alignof(Frame))
      break;
    key = mix(key, std::uintptr_t(at->resumes_at));
  }
  const auto [place, is_new] = by_key_.try_emplace(key, stacks_.size());
  if (is_new) stacks_.push_back(stack), keys_.push_back(key);
  current_ = place->second;
}

}  // namespace tmbci
