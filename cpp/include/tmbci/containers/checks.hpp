// Errors of index and shape, from our containers and from inside Eigen.
#pragma once

#include <cstddef>
#include <string_view>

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

inline Index checked_size(Index size) {
  if (size < 0) fail("A container cannot have the negative size %td.", size);
  return size;
}

TMBCI_FAILS inline void bad_shapes(const char* operation, Index rows, Index columns,
                                   Index other_rows, Index other_columns) {
  fail("Shapes %tdx%td and %tdx%td do not agree in %s.", rows, columns, other_rows, other_columns,
       operation);
}

inline void check_sizes(const char* operation, Index size, Index other) {
  if (size != other) fail("Sizes %td and %td do not agree in %s.", size, other, operation);
}

inline void check_square(const char* function, Index rows, Index columns) {
  if (rows != columns) fail("%s needs a square matrix, not %tdx%td.", function, rows, columns);
}

// Eigen's assertions give only their text. The text tells which variables are in scope there,
// and so lets the common failures be reported with their numbers.
enum class Assertion { Operands, Product, Assignment, Element, Cell, Line, Block, Late, Other };

constexpr Assertion classify(std::string_view text) {
  const auto starts = [text](std::string_view head) { return text.substr(0, head.size()) == head; };
  if (starts("aLhs.rows() == aRhs.rows()")) return Assertion::Operands;
  if (starts("lhs.cols() == rhs.rows() && \"invalid matrix product\"")) return Assertion::Product;
  if (starts("dst.rows() == src.rows()")) return Assertion::Assignment;
  if (text == "index >= 0 && index < size()") return Assertion::Element;
  if (text == "row >= 0 && row < rows() && col >= 0 && col < cols()") return Assertion::Cell;
  if (starts("(i>=0) && ( ((BlockRows==1)")) return Assertion::Line;
  if (starts("startRow >= 0 && blockRows >= 0")) return Assertion::Block;
  if (starts("((m_row+m_currentBlockRows) == m_xpr.rows()")) return Assertion::Late;
  return Assertion::Other;
}

}  // namespace tmbci

#define eigen_assert(condition)                                           \
  do {                                                                    \
    if (!(condition)) tmbci::fail("Eigen requires that %s.", #condition); \
  } while (false)
