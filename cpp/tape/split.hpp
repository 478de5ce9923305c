// Tells the prior's terms from the data's, by following the observations through a tape.
#pragma once

#include <string>

#include "tape/flatten.hpp"

namespace tmbci {

struct Split {
  std::vector<Term> prior;
  std::size_t data_terms = 0;
};

class Tracer {
 public:
  static constexpr std::size_t kMaxItems = 62;

  explicit Tracer(Tape& tape) : tape_(tape) {}

  // Labels the result of a density call with the side that its arguments put it on.
  Scalar mark(Scalar result, const Scalar* first, int n_first, const Scalar* normal_mean);
  // Throws an InputError unless the side of every term that involves random effects is certain.
  Split split(NodeId objective, const std::vector<std::string>& items);

 private:
  // One bit per observed item that a node depends on, and two more.
  using Sources = std::uint64_t;
  static constexpr Sources kParameter = Sources{1} << 62, kPriorCall = Sources{1} << 63;
  static constexpr Sources kObserved = kParameter - 1;

  Sources sources(NodeId id);
  std::size_t count_data_terms(NodeId objective);

  Tape& tape_;
  std::vector<Sources> sources_;
};

}  // namespace tmbci
