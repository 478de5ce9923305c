// The sums that can be read from a recording, as seeds for lowering.
#pragma once

#include "host/recording.hpp"
#include "tape/lower.hpp"

namespace tmbci {

// Per tracked REPORT, the flat indices of its elements that belong to the prior.
using PriorElements = std::map<std::string, std::vector<int>>;

// `whole` times the objective, plus `prior` times the prior, which is the chosen elements.
Lowered lower_sum(Recording& recording, double whole, double prior, const PriorElements& elements);

// The sum of some of the recording's sets of addends.
Lowered lower_addends(Recording& recording, const std::vector<int>& sets);

// One node for each of those sets: its first term, with its weight.
std::vector<NodeId> first_addends(Recording& recording, const std::vector<int>& sets);

// The objective plus epsilon . g, for some elements g of an ADREPORT. The epsilons follow the fixed
// effects.
Lowered lower_tilted(Recording& recording, const std::string& name,
                     const std::vector<int>& elements);

// Of an ADREPORT, or else of a tracked REPORT.
const std::vector<NodeId>& reported_nodes(const Recording& recording, const std::string& name);

}  // namespace tmbci
