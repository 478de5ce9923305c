#pragma once

#include <cstddef>
#include <vector>

namespace tmbci {

// The dense kernels work on squares of this many rows and columns.
constexpr int kQuad = 4;
constexpr int whole_quads(int count) { return (count + kQuad - 1) / kQuad * kQuad; }

// The rows and columns that a supernode touches, as a dense symmetric matrix. It is padded at both
// ends, so that each part is whole quads:
//   0 ... padding ... skip ... pivots ... split ... rows below ... end ... padding ... size
struct Front {
  Front(int width = 0, int below = 0)
      : skip(whole_quads(width) - width),
        split(skip + width),
        end(split + below),
        size(whole_quads(end)),
        stride(spread(size)) {}

  std::size_t square_stride() const { return spread(size - split); }

  int skip, split, end, size;
  std::size_t stride;

 private:
  // Columns that lie a power of two apart would compete for the same lines of the cache.
  static std::size_t spread(int rows) { return rows % 64 ? rows : rows + 2 * kQuad; }
};

// Consecutive columns of the factor, stored as one dense panel: the pivots' columns of its front.
struct Supernode {
  struct Entry {
    int index, place;  // in the matrix's values, and in the front
  };

  int first = 0, width = 0;
  std::vector<int> rows;  // below its own
  Front front;
  std::size_t origin = 0;  // where the front's column 0 would be in the factor
  std::vector<Entry> entries;

  // Supernodes are in postorder, the costliest child first.
  int parent = -1;
  std::vector<int> in_parent;  // the place of each of `rows` in the parent's front
  int subtree_start = 0;
  double subtree_work = 0;
  bool is_first_child = false;
  int slot = 0;  // supernodes whose fronts are in use at once have different slots

  int below() const { return rows.size(); }
};

}  // namespace tmbci
