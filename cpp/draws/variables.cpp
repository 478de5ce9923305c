#include "draws/variables.hpp"

namespace tmbci {
namespace {

constexpr std::size_t kMaxVisits = 200;  // a variable lies near x, and the rest is its mean

bool is_odds(const Tape& tape, const Node& node) {
  const Node& rest = tape[node.arg[1]];
  return node.op == Op::Div && rest.op == Op::Sub && rest.arg[1] == node.arg[0] &&
         tape[rest.arg[0]].op == Op::Constant && tape[rest.arg[0]].value() == 1;
}

std::vector<Variable::Step> steps_into(const Tape& tape, NodeId id) {
  const Node& node = tape[id];
  const NodeId a = node.arg[0], b = node.arg[1];
  switch (node.op) {
    case Op::Div:
      if (is_odds(tape, node)) return {{Op::Logistic, true, a, 0, id}};
      [[fallthrough]];
    case Op::Add:
    case Op::Sub:
    case Op::Mul: return {{node.op, true, a, b, id}, {node.op, false, b, a, id}};
    case Op::Neg:
    case Op::Exp:
    case Op::Log:
    case Op::Log1p: return {{node.op, true, a, 0, id}};
    default: return {};
  }
}

}  // namespace

double Variable::solve(double x, const double* values) const {
  for (const Step& step : steps) {
    const double other = values[step.other];
    switch (step.op) {  // clang-format off
      case Op::Add: x -= other; break;
      case Op::Sub: x = step.is_left ? x + other : other - x; break;
      case Op::Mul: x /= other; break;
      case Op::Div: x = step.is_left ? x * other : other / x; break;
      case Op::Neg: x = -x; break;
      case Op::Exp: x = std::log(x); break;
      case Op::Log: x = std::exp(x); break;
      case Op::Log1p: x = std::expm1(x); break;
      default: x /= 1 + x;
    }  // clang-format on
  }
  return x;
}

Scalar Variable::log_jacobian(Tape& tape) const {
  Scalar total{};
  const auto add = [&](double power, NodeId id) {
    const Scalar logarithm = tape.apply(Op::Log, tape.apply(Op::Abs, tape.scalar_of(id)));
    total = tape.apply(Op::Add, total, tape.apply(Op::Mul, {power, 0}, logarithm));
  };
  for (const Step& step : steps) {
    if (step.op == Op::Mul) add(1, step.other);
    if (step.op == Op::Div && step.is_left) add(-1, step.other);
    if (step.op == Op::Div && !step.is_left) add(1, step.other), add(-2, step.inner);
    if (step.op == Op::Exp) add(1, step.node);
    if (step.op == Op::Log) add(-1, step.inner);
    if (step.op == Op::Log1p) total = tape.apply(Op::Sub, total, tape.scalar_of(step.node));
    if (step.op == Op::Logistic) add(-2, tape[step.node].arg[1]);
  }
  return total;
}

std::optional<Variable> find_variable(const Tape& tape, NodeId x,
                                      const std::function<bool(NodeId)>& is_wanted, bool latest) {
  std::vector<Variable> paths{{x, {}}};
  for (std::size_t visits = 0; !paths.empty() && visits < kMaxVisits; visits += paths.size()) {
    const Variable* best = nullptr;
    for (const Variable& path : paths)
      if (is_leaf(tape[path.leaf].op) && is_wanted(path.leaf))
        if (!best || (latest && path.leaf > best->leaf)) best = &path;
    if (best) return *best;
    std::vector<Variable> longer;
    for (const Variable& path : paths)
      for (const Variable::Step& step : steps_into(tape, path.leaf))
        longer.emplace_back(Variable{step.inner, path.steps}).steps.push_back(step);
    paths = std::move(longer);
  }
  return std::nullopt;
}

}  // namespace tmbci
