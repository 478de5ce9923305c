// Chooses a few directions whose products with a sparse Hessian reveal all its entries.
#pragma once

#include <vector>

namespace tmbci {

struct Colouring {
  // Entry (row, column) of H is element `row` of H times the indicator of the column's colour.
  struct Reading {
    int row, column;
  };
  std::vector<int> colour_of;
  std::vector<std::vector<Reading>> readings;  // by colour; each entry of one triangle once
};

// `neighbours[j]` lists the rows of column j, and may include j.
Colouring colour(const std::vector<std::vector<int>>& neighbours);

}  // namespace tmbci
