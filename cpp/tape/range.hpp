// Operations on Wide numbers, and the search of a tape for the need of them.
#pragma once

#include "tape/node.hpp"

namespace tmbci {

// Only what the engine rearranges has the wider range. Every other function overflows and
// underflows where the template's own does.
inline Wide evaluate(Op op, Wide a, Wide b) {
  switch (op) {  // clang-format off
    case Op::Add: return a + b;
    case Op::Sub: return a - b;
    case Op::Mul: return a * b;
    case Op::Div: return a / b;
    case Op::Gate: return a == 0 || b == 0 ? 0 : a * b;
    case Op::Neg: return -a;
    case Op::Square: return a * a;
    case Op::Sqrt: return std::sqrt(a);
    case Op::Log: return std::log(a);
    case Op::Abs: return std::fabs(a);
    case Op::Hold: case Op::Argument: case Op::Mark: return a;
    default: return evaluate(op, double(a), double(b));
  }  // clang-format on
}

inline Wide evaluate(const Node& node, const Wide* values) {
  const Wide a = values[node.arg[0]], b = values[node.arg[1]];
  if (node.op != Op::Special) return evaluate(node.op, a, b);
  const double x[3] = {double(a), double(b), double(values[node.arg[2]])};
  const Derivative derivative = Derivative::unpack(node.variant);
  DerivativesIn<Wide> all;
  differentiate(derivative.function, x, derivative.order(), all);
  return all[derivative.orders];
}

// Whether the derivatives in argument k may grow without bound as it nears 0.
inline bool has_pole(Op op, int k) {
  return op == Op::Div ? k == 1 : op == Op::Log || op == Op::Sqrt || op == Op::Special;
}

inline bool is_exponential(Op op) {
  return op == Op::Exp || op == Op::Expm1 || op == Op::Sinh || op == Op::Cosh;
}

inline Strain strain_of(const std::vector<Node>& nodes, const std::vector<double>& values) {
  Strain strain;
  for (std::size_t id = 0; id < values.size(); id++) {
    const Node& node = nodes[id];
    strain.extreme |= is_huge(values[id]);
    strain.infinite |= is_exponential(node.op) && std::isinf(values[id]);
    for (int k = 0, n = node.arity(); k < n; k++)
      strain.extreme |= has_pole(node.op, k) && is_tiny(values[node.arg[k]]);
  }
  return strain;
}

}  // namespace tmbci
