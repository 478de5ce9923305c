// A CppAD base type whose arithmetic builds a Graph, so that a sweep yields formulas.
#pragma once

#include <cppad/base_require.hpp>
#include <limits>
#include <ostream>

#include "kernels/graph.hpp"

namespace tmbci {

// A node of the current graph, or a literal, which needs no graph.
class Symbol {
 public:
  static inline Graph* graph = nullptr;

  Symbol(double value = 0) : value_(value) {}
  static Symbol of(NodeId id) {
    Symbol symbol;
    if ((*graph)[id].op == Op::Constant) return (*graph)[id].value();
    symbol.id_ = id;
    return symbol;
  }
  static Symbol apply(Op op, Symbol a, Symbol b = {}) {
    return of(graph->apply(op, a.id(), b.id()));
  }
  NodeId id() const { return id_ ? id_ : graph->literal(value_); }

  friend bool operator==(Symbol a, Symbol b) { return a.id_ == b.id_ && a.value_ == b.value_; }
  friend bool operator!=(Symbol a, Symbol b) { return !(a == b); }
  friend std::ostream& operator<<(std::ostream& out, Symbol a) { return out << a.id_; }
  Symbol operator+() const { return *this; }
  Symbol operator-() const { return apply(Op::Neg, *this); }

#define TMBCI_OPERATOR(sign, op)                                                  \
  friend Symbol operator sign(Symbol a, Symbol b) { return apply(Op::op, a, b); } \
  Symbol& operator sign## = (Symbol b) { return *this = *this sign b; }
  TMBCI_OPERATOR(+, Add)
  TMBCI_OPERATOR(-, Sub)
  TMBCI_OPERATOR(*, Mul)
  TMBCI_OPERATOR(/, Div)
#undef TMBCI_OPERATOR

 private:
  double value_;
  NodeId id_ = 0;
};

// The derivative of the current graph's node in argument k.
inline Symbol slope_of(const Node& node, NodeId id, int k) {
  if (node.op == Op::Special)
    return Symbol::of(Symbol::graph->apply(Derivative::unpack(node.variant).along(k), node.arg));
  return partial(node.op, k, Symbol::of(node.arg[0]), Symbol::of(node.arg[1]), Symbol::of(id),
                 [](Op op, Symbol x) { return Symbol::apply(op, x); });
}

}  // namespace tmbci

// What CppAD requires of a base type.
namespace CppAD {

using tmbci::Symbol;

// clang-format off
#define TMBCI_FUNCTION(name, op) \
  inline Symbol name(const Symbol& x) { return Symbol::apply(tmbci::Op::op, x); }
TMBCI_FUNCTION(abs, Abs)     TMBCI_FUNCTION(fabs, Abs)    TMBCI_FUNCTION(sign, Sign)
TMBCI_FUNCTION(sqrt, Sqrt)   TMBCI_FUNCTION(exp, Exp)     TMBCI_FUNCTION(expm1, Expm1)
TMBCI_FUNCTION(log, Log)     TMBCI_FUNCTION(log1p, Log1p) TMBCI_FUNCTION(erf, Erf)
TMBCI_FUNCTION(erfc, Erfc)   TMBCI_FUNCTION(sin, Sin)     TMBCI_FUNCTION(cos, Cos)
TMBCI_FUNCTION(tan, Tan)     TMBCI_FUNCTION(asin, Asin)   TMBCI_FUNCTION(acos, Acos)
TMBCI_FUNCTION(atan, Atan)   TMBCI_FUNCTION(sinh, Sinh)   TMBCI_FUNCTION(cosh, Cosh)
TMBCI_FUNCTION(tanh, Tanh)   TMBCI_FUNCTION(asinh, Asinh) TMBCI_FUNCTION(acosh, Acosh)
TMBCI_FUNCTION(atanh, Atanh)
#undef TMBCI_FUNCTION

inline Symbol azmul(const Symbol& a, const Symbol& b) { return Symbol::apply(tmbci::Op::Gate, a, b); }
inline bool IdenticalCon(const Symbol&) { return true; }
inline bool IdenticalZero(const Symbol& x) { return x == 0; }
inline bool IdenticalOne(const Symbol& x) { return x == 1; }
inline bool IdenticalEqualCon(const Symbol& a, const Symbol& b) { return a == b; }
inline bool EqualOpSeq(const Symbol& a, const Symbol& b) { return a == b; }
inline unsigned short hash_code(const Symbol& x) { return x.id() % CPPAD_HASH_TABLE_SIZE; }

// The operations that need these are never recorded: powers and branches have their own nodes.
[[noreturn]] inline void never_recorded() { throw std::logic_error("A symbol has no value."); }
inline Symbol pow(const Symbol&, const Symbol&) { never_recorded(); }
inline Symbol CondExpOp(CompareOp, const Symbol&, const Symbol&, const Symbol&, const Symbol&) { never_recorded(); }
inline int Integer(const Symbol&) { never_recorded(); }
inline bool GreaterThanZero(const Symbol&) { never_recorded(); }
inline bool GreaterThanOrZero(const Symbol&) { never_recorded(); }
inline bool LessThanZero(const Symbol&) { never_recorded(); }
inline bool LessThanOrZero(const Symbol&) { never_recorded(); }
inline bool abs_geq(const Symbol&, const Symbol&) { never_recorded(); }
CPPAD_COND_EXP_REL(Symbol)
CPPAD_NUMERIC_LIMITS(double, Symbol)
// clang-format on

}  // namespace CppAD
