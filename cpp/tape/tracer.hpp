// Follows the observations through a tape, and labels each density call by what it is a density of.
#pragma once

#include "tape/tape.hpp"

namespace tmbci {

enum class Origin : std::uint8_t {
  Hand,          // no density call
  DataCall,      // of observations
  PriorCall,     // of random effects, with no observation anywhere
  DerivedCall,   // the same, but of something made from them, which may be a residual
  ConstantCall,  // of numbers that are not traced
  UnclearCall,
  AroundPrior,  // by hand, from a PriorCall or a DerivedCall
};

class Tracer {
 public:
  static constexpr std::size_t kMaxItems = 62;

  explicit Tracer(Tape& tape) : tape_(tape) {}

  // Labels a call on random effects, or with `all`, one on anything that is recorded.
  Scalar mark(Scalar result, const Density& call, bool all);
  Origin origin(NodeId id);
  bool is_observed(NodeId id) { return sources(id) & kObserved; }
  bool reaches(int item, NodeId id) { return sources(id) >> item & 1; }

 private:
  // One bit per observed item that a node depends on, and two more.
  using Sources = std::uint64_t;
  static constexpr Sources kParameter = Sources{1} << 62, kPriorCall = Sources{1} << 63;
  static constexpr Sources kObserved = kParameter - 1;

  Sources sources(NodeId id);

  Tape& tape_;
  std::vector<Sources> sources_;
};

}  // namespace tmbci
