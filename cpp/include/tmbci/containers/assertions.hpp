// Eigen's assertions as errors of the run. An assertion gives only its text, but the text tells
// which variables are in scope, and so lets a bad index or shape be reported with its numbers.
#pragma once

#include <string_view>

#include "tmbci/containers/checks.hpp"

// Each row has a kind of assertion, the start of its text, and the call that explains it. A call
// cannot use a name such as `rows` or `matrix`, which in other assertions is a member function.
// clang-format off
#define TMBCI_ASSERTIONS(ROW) \
  ROW(Operands, "aLhs.rows() == aRhs.rows()", shapes("an elementwise operation", m_lhs, m_rhs)) \
  ROW(Product, "lhs.cols() == rhs.rows() && \"invalid", shapes("a matrix product", m_lhs, m_rhs)) \
  ROW(Assignment, "dst.rows() == src.rows()", shapes("an assignment", dst, src)) \
  ROW(Dot, "size() == other.size()", shapes("a dot product", derived(), other)) \
  ROW(Swap, "rows()==other.rows() && cols()==other.cols()", shapes("a swap", derived(), other)) \
  ROW(Solve, "(Transpose_?derived().cols()", shapes("solve", derived(), b)) \
  ROW(SparseSolve, "derived().rows()==b.rows()", shapes("solve", derived(), b)) \
  ROW(Triangular, "derived().cols() == derived().rows() &&", shapes("solve", derived(), other)) \
  ROW(Square, "rows() == cols()", square(derived())) \
  ROW(Cholesky, "a.rows()==a.cols()", square(a)) \
  ROW(Lu, "m_lu.rows() == m_lu.cols()", square(m_lu)) \
  ROW(Line, "(i>=0) && ( ((BlockRows==1)", line(xpr, i)) \
  ROW(Block, "startRow >= 0 && blockRows >= 0", block(xpr, TMBCI_BLOCK_PLACE)) \
  ROW(SparseCell, "row>=0 && row<rows() && col>=0", Cell<decltype(derived())>(derived(), row, col)) \
  ROW(Triplet, "it->row()>=0", triplet(mat, it)) \
  ROW(Selection, "m_xpr.rowIndices()[row] >= 0", selection(m_xpr)) \
  ROW(Reshape, "reshapeRows * reshapeCols ==", reshape(xpr, reshapeRows, reshapeCols))
// clang-format on
#define TMBCI_BLOCK_PLACE startRow, startCol, blockRows, blockCols

namespace tmbci {

#define TMBCI_KIND(kind, start, ...) kind,
#define TMBCI_MATCH(kind, start, ...) \
  if (__builtin_strncmp(text, start, sizeof start - 1) == 0) return Assertion::kind;

enum class Assertion { TMBCI_ASSERTIONS(TMBCI_KIND) Unfinished, Other };

constexpr Assertion classify(const char* text) {
  TMBCI_ASSERTIONS(TMBCI_MATCH)
  TMBCI_MATCH(Unfinished, "((m_row+m_currentBlockRows) == m_xpr.rows()")
  return Assertion::Other;
}

#undef TMBCI_KIND
#undef TMBCI_MATCH

// Every row is parsed at every assertion, so these must accept arguments of any type.
namespace explain {

template <class A, class B>
void shapes(const char* operation, const A& a, const B& b) {
  bad_shapes(operation, a.rows(), a.cols(), b.rows(), b.cols());
}
template <class A>
void square(const A& a) {
  check_square("This operation", a.rows(), a.cols());
}
template <class A, class I>
void line(const A& a, const I& i) {
  fail("Row or column %td is out of range for the shape %tdx%td. Indices count from 0.", Index(i),
       a.rows(), a.cols());
}
template <class A, class... I>
void block(const A& a, const I&... place_and_shape) {
  bad_block(a.rows(), a.cols(), place_and_shape...);
}
template <class View>
void selection(const View& view) {
  const auto& whole = view.nestedExpression();
  for (Index i = 0; i < view.rows(); i++) checked(view.rowIndices()[i], whole.rows(), "Row");
  for (Index j = 0; j < view.cols(); j++) checked(view.colIndices()[j], whole.cols(), "Column");
}
template <class A, class... I>
void reshape(const A& a, const I&... shape) {
  bad_shapes("a reshaping", a.rows(), a.cols(), shape...);
}

// `row` and `col` may name member functions, which clang lets only a dependent type take.
template <class Dependent>
struct Cell {
  template <class A, class I, class J>
  Cell(const A& a, const I& i, const J& j) {
    checked(i, a.rows(), "Row"), checked(j, a.cols(), "Column");
  }
};

template <class A, class Triplet>
void triplet(const A& a, const Triplet& entry) {
  Cell<A>(a, entry->row(), entry->col());
}

}  // namespace explain

// What the table's names mean at the assertions that have no such variables.
namespace undeclared {
extern int m_lhs, m_rhs, m_lu, m_xpr, dst, src, other, a, b, mat, xpr, it, i, row, col;
extern int startRow, startCol, blockRows, blockCols, reshapeRows, reshapeCols;
int derived();
}  // namespace undeclared

TMBCI_FAILS inline void bad_assertion(std::string_view text) {
  if (text.find("comma initializer") != text.npos) fail("Too many values were given to <<.");
  if (text.find("an empty matrix") != text.npos)
    fail("An empty container has no mean, least or greatest element. Test its size() first.");
  if (text.find("Invalid sizes when resizing") != text.npos)
    fail("An Eigen matrix was given a negative size, or a shape that its type does not allow.");
  if (text.find("(dataPtr == 0) || ( rows >= 0") != text.npos)
    fail("A segment or a block was given a negative size.");
  fail("Eigen requires that %s.", text.data());
}

}  // namespace tmbci

#define TMBCI_EXPLAIN(kind, start, ...) \
  if constexpr (tmbci_kind == tmbci::Assertion::kind) tmbci::explain::__VA_ARGS__;

// An unfinished << is noticed in a destructor, which must not throw.
#define eigen_assert(condition)                                          \
  do {                                                                   \
    if (condition) break;                                                \
    constexpr tmbci::Assertion tmbci_kind = tmbci::classify(#condition); \
    if constexpr (tmbci_kind < tmbci::Assertion::Unfinished) {           \
      using namespace tmbci::undeclared;                                 \
      TMBCI_ASSERTIONS(TMBCI_EXPLAIN)                                    \
    }                                                                    \
    if constexpr (tmbci_kind == tmbci::Assertion::Unfinished)            \
      tmbci::fail_later("Too few values were given to <<.");             \
    else                                                                 \
      tmbci::bad_assertion(#condition);                                  \
  } while (false)

#define EIGEN_ARRAYBASE_PLUGIN "tmbci/containers/checked_access.hpp"
#define EIGEN_MATRIXBASE_PLUGIN "tmbci/containers/checked_access.hpp"
