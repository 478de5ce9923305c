// Templates often build the same density on every pass of a loop. Its matrix operation is then
// recorded once.
#pragma once

#include <algorithm>
#include <list>

#include "tape/tape.hpp"

namespace tmbci {

class RecentBlocks {
 public:
  void apply(Tape& tape, BlockKind kind, std::vector<int> shape, const Scalar* in, int n_in,
             Scalar* out, int n_out) {
    const auto same = [](Scalar a, Scalar b) {
      return a.node == b.node && (a.node || a.value == b.value);
    };
    const auto found = std::find_if(uses_.begin(), uses_.end(), [&](const Use& use) {
      return use.kind == kind && std::equal(in, in + n_in, use.in.begin(), use.in.end(), same) &&
             use.shape == shape;
    });
    if (found != uses_.end()) {
      std::copy(found->out.begin(), found->out.end(), out);
      return uses_.splice(uses_.begin(), uses_, found);
    }
    tape.apply(make_block(kind, shape), in, n_in, out, n_out);
    if (uses_.size() == kKept) uses_.pop_back();
    uses_.push_front({kind, std::move(shape), {in, in + n_in}, {out, out + n_out}});
  }

 private:
  static constexpr std::size_t kKept = 8;
  struct Use {
    BlockKind kind;
    std::vector<int> shape;
    std::vector<Scalar> in, out;
  };
  std::list<Use> uses_;  // the latest first
};

}  // namespace tmbci
