// The places in a template from which the core is called, each with the calls that led to it.
#pragma once

#include <unordered_map>

#include "host/failure.hpp"
#include "tape/node.hpp"

namespace tmbci {

// Templates keep frame pointers for this, since unwinding would cost a hundred nodes.
class Sites {
 public:
  // Site 0 is unknown.
  Sites() : stacks_(1), keys_(1) {}

  // The frames of the run that follows all lie below `base`.
  void begin(const void* library_code, const void* base) { code_ = library_code, base_ = base; }
  // Makes the caller of `frame` the current site, which will own the nodes from `size` on.
  void visit(const void* frame, NodeId size);
  // Gives the current site the nodes before `size`.
  void settle(NodeId size) { of_nodes_.resize(size, current_); }

  int current() const { return current_; }
  const std::vector<int>& of_nodes() const { return of_nodes_; }
  // The same for one site in all runs of a library.
  std::uint64_t key(int site) const { return keys_[site]; }
  std::vector<std::size_t> calls(int site) const { return offsets_in(code_, stacks_[site]); }

 private:
  const void *code_ = nullptr, *base_ = nullptr;
  int current_ = 0;
  std::vector<CallStack> stacks_;
  std::vector<std::uint64_t> keys_;
  std::unordered_map<std::uint64_t, int> by_key_;
  std::vector<int> of_nodes_;
};

}  // namespace tmbci
