// The template's sites that gave rise to each part of its lowered objective.
#pragma once

#include "host/recording.hpp"
#include "tape/lower.hpp"

namespace tmbci {

struct Origins {
  using Counts = std::map<int, std::size_t>;  // by site
  std::vector<Counts> groups;                 // of terms, in the order of the groups
  std::map<Misfit, Counts> set_aside;         // of terms
  Counts rows;
  Counts general_steps, coefficient_steps;  // a block counts as one
};

// Lowers the objective of a recording that has sites.
Origins find_origins(Recording& recording);

}  // namespace tmbci
