// The objective's terms, in sets that are alike in all that tells a prior's from the data's.
#pragma once

#include "tape/flatten.hpp"
#include "tape/tracer.hpp"

namespace tmbci {

struct Addends {
  int site, adder;  // where they are computed, and where they are added to something
  Origin origin;
  Dependence dependence;
  bool observed;  // they or their weights depend on traced observations
  std::vector<Term> terms;
  // Only with sites: hashes of their formulas with all numbers, and of the effects that they read.
  std::uint64_t formulas = 0, effects = 0;
};

// `sites` has one for each node, or is empty. Products of weights are appended to the tape.
std::vector<Addends> find_addends(Tape& tape, Tracer& tracer, NodeId objective,
                                  const std::vector<int>& sites);

// Whether the first term of `set` reads something that is made from random effects, and that a term
// of `others` reads too.
bool shares_predictor(const Tape& tape, const Addends& set,
                      const std::vector<const Addends*>& others);

}  // namespace tmbci
