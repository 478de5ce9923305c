#include "kernels/partials.hpp"

#include <algorithm>

#include "tape/dual_maths.hpp"
#include "tape/sweep.hpp"

namespace tmbci {
namespace {

// Whether the second derivative in arguments j and k can be nonzero.
bool is_curved(Op op, int j, int k) {
  switch (op) {  // clang-format off
    case Op::Add: case Op::Sub: case Op::Neg: case Op::Mark: case Op::Argument: case Op::Abs: case Op::Gate: return false;
    case Op::Mul: return j != k;
    case Op::Div: return j + k > 0;
    default: return true;
  }  // clang-format on
}

// The derivatives of one node, in its arguments by their places.
template <class Real>
class Local {
 public:
  void move_to(const Node& node, const Real* values, NodeId id, int order) {
    node_ = node, y_ = values[id];
    for (int k = 0; k < 3; k++) x_[k] = values[node.arg[k]];
    if (node.op != Op::Special) return;
    const Derivative derivative = Derivative::unpack(node.variant);
    const double x[3] = {double(x_[0]), double(x_[1]), double(x_[2])};
    differentiate(derivative.function, x, derivative.order() + order, special_);
  }

  Real first(int j) const {
    if (node_.op == Op::Special) return special_[along(j).orders];
    return partial(node_.op, j, x_[0], x_[1], y_,
                   [](Op op, Real x) { return evaluate(op, x, Real(0)); });
  }
  Real second(int j, int k) const {
    if (node_.op == Op::Special) return special_[along(j).along(k).orders];
    if (node_.op == Op::Mul) return 1;
    const Dual<Real> a(x_[0], k == 0), b(x_[1], k == 1);
    return slope(node_.op, j, a, b, Dual<Real>(y_, first(k))).slope;
  }
  Real third(int j, int k, int l) const {
    if (node_.op == Op::Special) return special_[along(j).along(k).along(l).orders];
    if (node_.op == Op::Mul || node_.op == Op::Square) return 0;
    const Dual<Dual<Real>> a({x_[0], Real(k == 0)}, l == 0), b({x_[1], Real(k == 1)}, l == 1);
    return slope(node_.op, j, a, b, apply(node_.op, a, b)).slope.slope;
  }

 private:
  Derivative along(int j) const { return Derivative::unpack(node_.variant).along(j); }
  Node node_{};
  Real x_[3] = {}, y_ = 0;
  DerivativesIn<Real> special_{};
};

}  // namespace

template <class Real>
Duals Partials<Real>::Block::point(int order) const {
  Duals x(order, call->inputs.size());
  for (std::size_t i = 0; i < x.size(); i++) *x[i] = values[call->inputs[i]];
  return x;
}

template <class Real>
void Partials<Real>::collect_block(const Subtape& tape, const Call& call, const Real* values) {
  const auto outputs = live_.begin() + call.first_output;
  if (std::count(outputs, outputs + call.outputs, true) == 0) return;
  const Block& block =
      blocks.emplace_back(Block{&call, values, values ? germ_at(call, values) : nullptr});
  const std::vector<NodeId>& inputs = call.inputs;
  Duals unit(0, call.outputs), row(0, inputs.size(), std::vector(inputs.size(), 1.0).data());
  for (int j = call.outputs; j-- > 0; *unit[j] = 0) {
    if (!outputs[j]) continue;
    *unit[j] = 1;
    if (values) row = block.germ->pull(block.point(0), unit);
    for (std::size_t i = 0; i < inputs.size(); i++) {
      const Node& input = tape.nodes[inputs[i]];
      if (input.dependence == Dependence::Constant) continue;
      live_[inputs[i]] = true;
      (input.random() ? first : first_fixed).push_back({call.first_output + j, inputs[i], *row[i]});
    }
  }
}

template <class Real>
void Partials<Real>::weigh_blocks(const Subtape& tape, const Real* adjoint) {
  for (const Block& block : blocks) {
    const std::vector<NodeId>& inputs = block.call->inputs;
    const Duals weights = still(1, block.call->outputs, adjoint + block.call->first_output);
    for (std::size_t k = 0; k < inputs.size(); k++) {
      if (!tape.nodes[inputs[k]].random()) continue;
      Duals column(1, inputs.size());
      Real step = 1;
      if (block.germ) {
        column = block.point(1);
        if (std::is_same_v<Real, Wide>) step = step_at(*column[k]);
        column[k][1] = step;
        column = block.germ->pull(column, weights);
      }
      for (std::size_t j = 0; j < inputs.size(); j++)
        if (const Real value = block.germ ? column[j][1] / step : 1; value != 0)
          weighted.push_back({inputs[j], inputs[k], value});
    }
  }
}

template <class Real>
void Partials<Real>::collect(const Subtape& tape, const Real* values, int order) {
  first.clear(), first_fixed.clear(), second.clear(), third.clear();
  blocks.clear(), weighted.clear();
  live_.assign(tape.nodes.size(), false);
  for (NodeId id : tape.outputs) live_[id] = true;
  Local<Real> local;
  for (NodeId id = tape.nodes.size(); id-- > tape.leaves;) {
    const Node& node = tape.nodes[id];
    if (node.op == Op::Block) collect_block(tape, tape.calls[node.arg[0]], values);
    if (!live_[id] || node.op < Op::Add || is_step(node.op)) continue;
    if (values && node.op == Op::Gate && values[node.arg[0]] == 0) continue;
    if (values) local.move_to(node, values, id, order);
    const std::array<NodeId, 3>& arg = node.arg;
    const auto random = [&](int k) { return tape.nodes[arg[k]].random(); };
    for (int j = node.op == Op::Gate, n = node.arity(); j < n; j++) {
      if (tape.nodes[arg[j]].dependence == Dependence::Constant) continue;
      live_[arg[j]] = true;
      (random(j) ? first : first_fixed).push_back({id, arg[j], values ? local.first(j) : 1});
      for (int k = 0; k < n && order >= 2; k++) {
        if (!random(k) || !is_curved(node.op, j, k)) continue;
        second.push_back({id, arg[j], arg[k], values ? local.second(j, k) : 1});
        for (int l = 0; l < n && order >= 3; l++)
          if (const Real value = random(l) ? local.third(j, k, l) : 0; value != 0)
            third.push_back({id, arg[j], arg[k], arg[l], value});
      }
    }
  }
}

template struct Partials<double>;
template struct Partials<Wide>;

}  // namespace tmbci
