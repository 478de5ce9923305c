// The terms of an objective that are density calls, and the observations or effects that each
// draws.
#pragma once

#include "draws/variables.hpp"
#include "host/recording.hpp"

namespace tmbci {

struct Source {
  NodeId result;
  DensityCall call;
  int set;  // of addends
  Term term;
  bool is_whole;                    // it is added once, and with no weight
  std::vector<Variable> variables;  // for each x, or empty if it draws nothing
};

// In the order of the tape. The recording must hold its densities.
std::vector<Source> find_sources(const Recording& recording);

// Gives each observation to the first call that has it as a variable, and then each random effect.
// Calls on bare leaves choose first. A normal's variable may be its mean, and the two are swapped.
void assign_variables(const Recording& recording, Tracer& tracer, std::vector<Source>& sources,
                      bool with_effects);

// The traced items of which some call seems to be a density.
std::vector<int> items_described(const Recording& recording);

}  // namespace tmbci
