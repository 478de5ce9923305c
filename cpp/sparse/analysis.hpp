// What a Cholesky factorisation needs that depends on the pattern alone.
#pragma once

#include <memory>

#include "sparse/pattern.hpp"
#include "sparse/supernode.hpp"

namespace tmbci {

enum class Storage { Automatic, Simplicial, Supernodal };

struct Analysis {
  Pattern matrix;
  std::vector<int> order;     // the original index of each pivot; empty for the natural order
  std::vector<int> position;  // of each matrix entry in `columns`; empty if they coincide
  std::size_t factor_size = 0;
  bool tridiagonal = false;  // with every entry present

  Pattern columns;                    // simplicial storage; empty if it equals `matrix`
  std::vector<Supernode> supernodes;  // supernodal storage
  int largest_front = 0;

  const Pattern& factor() const { return position.empty() ? matrix : columns; }
};

// Chains get columns and fields get supernodes, unless `storage` insists.
std::shared_ptr<const Analysis> analyse(Pattern matrix, Storage storage = Storage::Automatic);

}  // namespace tmbci
