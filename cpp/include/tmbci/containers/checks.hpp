// Errors of index and shape.
#pragma once

#include <cstddef>

#include "tmbci/scalar/primitives.hpp"

namespace tmbci {

using Index = std::ptrdiff_t;

TMBCI_FAILS inline void bad_index(const char* what, Index index, Index size) {
  fail("%s %td is out of range for a size of %td. Indices count from 0%s.", what, index, size,
       index == size && size ? ", so subtract 1 from any that count from 1, as R's do" : "");
}

inline Index checked(Index index, Index size, const char* what = "Index") {
  if (std::size_t(index) >= std::size_t(size)) bad_index(what, index, size);
  return index;
}

inline constexpr Index kMaxElements = 400'000'000;

TMBCI_FAILS inline void bad_size(Index rows, Index columns) {
  if (rows < 0 || columns < 0)
    fail("A container cannot have the negative size %td.", rows < 0 ? rows : columns);
  fail(
      "A container of %tdx%td passes the limit of %td elements. Check its sizes, or use a sparse "
      "matrix.",
      rows, columns, kMaxElements);
}

// The number of elements.
inline Index checked_size(Index rows, Index columns = 1) {
  if (rows < 0 || columns < 0 || double(rows) * columns > kMaxElements) bad_size(rows, columns);
  return rows * columns;
}

TMBCI_FAILS inline void bad_shapes(const char* operation, Index rows, Index columns,
                                   Index other_rows, Index other_columns) {
  fail("Shapes %tdx%td and %tdx%td do not agree in %s.", rows, columns, other_rows, other_columns,
       operation);
}

TMBCI_FAILS inline void bad_block(Index all_rows, Index all_columns, Index row, Index column,
                                  Index rows, Index columns) {
  if (all_columns == 1 && column == 0 && columns == 1)
    fail("A segment of %td from index %td is out of range for a size of %td. Indices count from 0.",
         rows, row, all_rows);
  fail(
      "A %tdx%td block from (%td, %td) is out of range for the shape %tdx%td. "
      "Indices count from 0.",
      rows, columns, row, column, all_rows, all_columns);
}

inline void check_sizes(const char* operation, Index size, Index other) {
  if (size != other) fail("Sizes %td and %td do not agree in %s.", size, other, operation);
}

inline void check_square(const char* function, Index rows, Index columns) {
  if (rows != columns) fail("%s needs a square matrix, not %tdx%td.", function, rows, columns);
}

}  // namespace tmbci
