// Eigen's assertions as errors of the run. An assertion gives only its text, but the text tells
// which variables are in scope, and so lets failures of shape be reported with their numbers.
#pragma once

#include <string_view>

#include "tmbci/containers/checks.hpp"

namespace tmbci {

enum class Assertion { Operands, Product, Assignment, Line, Block, Unfinished, Other };

constexpr Assertion classify(std::string_view text) {
  const auto starts = [text](std::string_view head) { return text.substr(0, head.size()) == head; };
  if (starts("aLhs.rows() == aRhs.rows()")) return Assertion::Operands;
  if (starts("lhs.cols() == rhs.rows() && \"invalid matrix product\"")) return Assertion::Product;
  if (starts("dst.rows() == src.rows()")) return Assertion::Assignment;
  if (starts("(i>=0) && ( ((BlockRows==1)")) return Assertion::Line;
  if (starts("startRow >= 0 && blockRows >= 0")) return Assertion::Block;
  if (starts("((m_row+m_currentBlockRows) == m_xpr.rows()")) return Assertion::Unfinished;
  return Assertion::Other;
}

template <Assertion assertion>
struct Failed {
  static constexpr Assertion kind = assertion;

  template <class A, class B>
  static void shapes(const char* operation, const A& a, const B& b) {
    bad_shapes(operation, a.rows(), a.cols(), b.rows(), b.cols());
  }
  template <class Whole>
  static void line(const Whole& x, Index i) {
    fail("Row or column %td is out of range for the shape %tdx%td. Indices count from 0.", i,
         x.rows(), x.cols());
  }
  template <class Whole>
  static void block(const Whole& x, Index row, Index column, Index rows, Index columns) {
    bad_block(x.rows(), x.cols(), row, column, rows, columns);
  }
};

TMBCI_FAILS inline void bad_assertion(std::string_view text) {
  if (text.find("comma initializer") != text.npos) fail("Too many values were given to <<.");
  fail("Eigen requires that %s.", text.data());
}

// What these names mean in the assertions that have no such variables.
namespace undeclared {
extern int m_lhs, m_rhs, dst, src, xpr, i, startRow, startCol, blockRows, blockCols;
}

}  // namespace tmbci

#define TMBCI_EXPLAIN_BLOCK failed.block(xpr, startRow, startCol, blockRows, blockCols)

// The lambda is generic, so only the branch for this assertion has to make sense.
#define TMBCI_EXPLAIN                                                                          \
  [&](auto failed) {                                                                           \
    using namespace tmbci::undeclared;                                                         \
    using tmbci::Assertion;                                                                    \
    constexpr Assertion kind = decltype(failed)::kind;                                         \
    if constexpr (kind == Assertion::Operands)                                                 \
      failed.shapes("an elementwise operation", m_lhs, m_rhs);                                 \
    if constexpr (kind == Assertion::Product) failed.shapes("a matrix product", m_lhs, m_rhs); \
    if constexpr (kind == Assertion::Assignment) failed.shapes("an assignment", dst, src);     \
    if constexpr (kind == Assertion::Line) failed.line(xpr, i);                                \
    if constexpr (kind == Assertion::Block) TMBCI_EXPLAIN_BLOCK;                               \
  }

// An unfinished << is noticed in a destructor, which must not throw.
#define eigen_assert(condition)                                          \
  do {                                                                   \
    if (condition) break;                                                \
    constexpr tmbci::Assertion tmbci_kind = tmbci::classify(#condition); \
    if constexpr (tmbci_kind < tmbci::Assertion::Unfinished)             \
      TMBCI_EXPLAIN(tmbci::Failed<tmbci_kind>());                        \
    if constexpr (tmbci_kind == tmbci::Assertion::Unfinished)            \
      tmbci::fail_later("Too few values were given to <<.");             \
    else                                                                 \
      tmbci::bad_assertion(#condition);                                  \
  } while (false)

#define EIGEN_ARRAYBASE_PLUGIN "tmbci/containers/checked_access.hpp"
#define EIGEN_MATRIXBASE_PLUGIN "tmbci/containers/checked_access.hpp"
