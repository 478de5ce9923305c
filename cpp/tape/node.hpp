// The operations of a tape: their layout, values and first derivatives.
#pragma once

#include <array>
#include <cmath>

#include "support/hash.hpp"
#include "support/simd.hpp"
#include "tape/special.hpp"
#include "tmbci/partial.h"

namespace tmbci {

using NodeId = std::uint32_t;

struct Node {
  Op op;
  Dependence dependence;
  std::uint16_t variant;  // Special: a packed Derivative. Datum: its item. Mark: its Side.
  // Argument nodes. Fixed and Random: the index. Block and Result: the call. Constant and Datum:
  // the value's bits, in the last two.
  std::array<NodeId, 3> arg;

  // Recording builds nodes in registers: reading back one that was written by fields stalls.
  using Words = std::array<std::uint64_t, 2>;
  static Words pack(Op op, Dependence dependence, int variant, NodeId a, NodeId b = 0,
                    NodeId c = 0) {
    return {int(op) | int(dependence) << 8 | std::uint64_t(variant) << 16 | std::uint64_t{a} << 32,
            b | std::uint64_t{c} << 32};
  }
  static Words pack(double value) { return {0, bit_cast<std::uint64_t>(value)}; }
  Words words() const { return bit_cast<Words>(*this); }
  void assign(Words words) {
    std::memcpy(static_cast<void*>(this), &words[0], 8);
    std::memcpy(&arg[1], &words[1], 8);
  }

  static Node number(double value) { return bit_cast<Node>(pack(value)); }
  double value() const { return bit_cast<double>(std::uint64_t{arg[2]} << 32 | arg[1]); }
  bool random() const { return dependence >= Dependence::Affine; }
  bool curved() const { return dependence > Dependence::Affine; }
  // Calls visit(place) for the arguments in which it has a derivative.
  template <class Visit>
  TMBCI_INLINE void for_each_slope(Visit visit) const {
    for (int k = op == Op::Gate, n = is_step(op) ? 0 : arity(); k < n; k++) visit(k);
  }
  int arity() const {
    if (!has_arguments(op)) return 0;
    if (is_binary(op)) return 2;
    return op == Op::Special ? arity_of(Derivative::unpack(variant).function) : 1;
  }
};

// Whether exactly these operations are of a kind.
constexpr bool are_all(bool (*is_of_kind)(Op), std::initializer_list<Op> members) {
  std::size_t count = 0;
  for (int k = 0; k <= int(Op::Special); k++) count += is_of_kind(Op(k));
  for (Op op : members)
    if (!is_of_kind(op)) return false;
  return count == members.size();
}

static_assert(are_all(holds_number, {Op::Constant, Op::Datum}));
static_assert(are_all(is_leaf, {Op::Constant, Op::Datum, Op::Fixed, Op::Random}));
static_assert(are_all([](Op op) { return !is_leaf(op) && !has_arguments(op); },
                      {Op::Block, Op::Result}));
static_assert(are_all(is_arithmetic, {Op::Add, Op::Sub, Op::Mul, Op::Div}));
static_assert(are_all(is_binary, {Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Gate, Op::LogSpaceAdd,
                                  Op::Less, Op::LessEqual, Op::Equal}));
static_assert(are_all(is_step, {Op::Less, Op::LessEqual, Op::Equal, Op::Sign, Op::Floor, Op::Ceil,
                                Op::Round, Op::Trunc, Op::Hold}));
static_assert(Dependence::Constant < Dependence::Fixed && Dependence::Fixed < Dependence::Affine &&
              Dependence::Affine < Dependence::Quadratic &&
              Dependence::Quadratic < Dependence::Nonlinear);
static_assert(int(Op::Constant) == 0 && int(Dependence::Constant) == 0 &&
                  __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
              "Node::pack assumes this");

TMBCI_INLINE double evaluate(Op op, double a, double b) {
  switch (op) {  // clang-format off
    case Op::Add: return a + b;
    case Op::Sub: return a - b;
    case Op::Mul: return a * b;
    case Op::Div: return a / b;
    case Op::Gate: return a == 0 || b == 0 ? 0 : a * b;
    case Op::LogSpaceAdd:
      return a == b ? a + M_LN2 : (a < b ? b : a) + std::log1p(std::exp(-std::fabs(a - b)));
    case Op::Less: return a < b;
    case Op::LessEqual: return a <= b;
    case Op::Equal: return a == b;
    case Op::Neg: return -a;
    case Op::Square: return a * a;
    case Op::Sqrt: return std::sqrt(a);
    case Op::Exp: return std::exp(a);
    case Op::Log: return std::log(a);
    case Op::Log1p: return std::log1p(a);
    case Op::Expm1: return std::expm1(a);
    case Op::Logistic: return 1 / (1 + std::exp(-a));
    case Op::Abs: return std::fabs(a);
    case Op::Sign: return (a > 0) - (a < 0);
    case Op::Sin: return std::sin(a);
    case Op::Cos: return std::cos(a);
    case Op::Tan: return std::tan(a);
    case Op::Asin: return std::asin(a);
    case Op::Acos: return std::acos(a);
    case Op::Atan: return std::atan(a);
    case Op::Sinh: return std::sinh(a);
    case Op::Cosh: return std::cosh(a);
    case Op::Tanh: return std::tanh(a);
    case Op::Asinh: return std::asinh(a);
    case Op::Acosh: return std::acosh(a);
    case Op::Atanh: return std::atanh(a);
    case Op::Erf: return std::erf(a);
    case Op::Erfc: return std::erfc(a);
    case Op::Floor: return std::floor(a);
    case Op::Ceil: return std::ceil(a);
    case Op::Round: return std::round(a);
    case Op::Trunc: return std::trunc(a);
    default: return a;
  }  // clang-format on
}

// The value of an operation, given the values of the nodes before it.
TMBCI_INLINE double evaluate(const Node& node, const double* values) {
  const double a = values[node.arg[0]], b = values[node.arg[1]];
  if (node.op != Op::Special) return evaluate(node.op, a, b);
  const double x[3] = {a, b, values[node.arg[2]]};
  return evaluate(Derivative::unpack(node.variant), x);
}

}  // namespace tmbci
