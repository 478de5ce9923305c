#include "kernels/partials.hpp"

#include <algorithm>

#include "tape/dual_maths.hpp"
#include "tape/sweep.hpp"

namespace tmbci {
namespace {

enum List { kFirst, kFirstFixed, kSecond, kThird };
int order_of(int list) { return std::max(list, 1); }

bool has_short_formula(Op op) {
  return is_arithmetic(op) || op == Op::Neg || op == Op::Square || op == Op::Exp || op == Op::Log ||
         op == Op::Mark;
}

// Whether the second derivative in arguments j and k can be nonzero.
bool is_curved(Op op, int j, int k) {
  switch (op) {  // clang-format off
    case Op::Add: case Op::Sub: case Op::Neg: case Op::Mark: case Op::Argument: case Op::Abs: case Op::Gate: return false;
    case Op::Mul: return j != k;
    case Op::Div: return j + k > 0;
    default: return true;
  }  // clang-format on
}

// The same for the third, where the second can.
bool is_twice_curved(Op op, int j, int k, int l) {
  return op == Op::Div ? j + k + l > 1 : op != Op::Mul && op != Op::Square;
}

template <class Real>
void compute_batch(const PartialLayout::Batch& batch, const Real* v, Real* out) {
  const auto each = [&](auto formula) {
    for (const auto& [place, node, a, b] : batch.members) out[place] = formula(v[a], v[b], v[node]);
  };
  const auto constant = [&](Real c) { each([&](Real, Real, Real) { return c; }); };
  const int order = order_of(batch.list), times = batch.times;
  // The nth derivative of 1 / x, over 1 / x, times `scale`.
  const auto of_reciprocal = [](Real scale, Real x, int n) {
    for (int k = 1; k <= n; k++) scale *= -k / x;
    return scale;
  };
  switch (batch.op) {
    case Op::Sub: return constant(times ? -1 : 1);
    case Op::Neg: return constant(-1);
    case Op::Mul:
      return order > 1 ? constant(1) : each([&](Real a, Real b, Real) { return times ? a : b; });
    case Op::Square:
      return order > 1 ? constant(2) : each([](Real a, Real, Real) { return a + a; });
    case Op::Div:
      return each([&](Real, Real b, Real y) {
        return of_reciprocal(times == order ? y : 1 / b, b, times);
      });
    case Op::Exp: return each([](Real, Real, Real y) { return y; });
    case Op::Log:
      return each([&](Real a, Real, Real) { return of_reciprocal(1 / a, a, order - 1); });
    default: return constant(1);
  }
}

// Calls visit(place in the node) for the arguments that a derivative passes to.
template <class Visit>
TMBCI_INLINE void for_each_moving(const Subtape& tape, const Node& node, Visit visit) {
  node.for_each_slope([&](int j) {
    if (tape.nodes[node.arg[j]].dependence != Dependence::Constant) visit(j);
  });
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
    const Dual<Real> a(x_[0], k == 0), b(x_[1], k == 1);
    return slope(node_.op, j, a, b, Dual<Real>(y_, first(k))).slope;
  }
  Real third(int j, int k, int l) const {
    if (node_.op == Op::Special) return special_[along(j).along(k).along(l).orders];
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

PartialLayout::PartialLayout(const Subtape& tape) {
  std::vector<char> needed(tape.nodes.size());
  for (NodeId id : tape.outputs) needed[id] = true;
  const auto add_first = [&](NodeId id, NodeId argument) -> Recipe {
    needed[argument] = true;
    const bool random = tape.nodes[argument].random();
    std::vector<First>& list = random ? first : first_fixed;
    list.push_back({id, argument});
    return {id, NodeId(list.size() - 1), std::uint8_t(random ? kFirst : kFirstFixed), {}};
  };
  for (NodeId id = tape.nodes.size(); id-- > tape.leaves;) {
    const Node& node = tape.nodes[id];
    if (node.op == Op::Block) {
      const Call& call = tape.calls[node.arg[0]];
      if (!std::count(&needed[id], &needed[id] + call.outputs, true)) continue;
      calls.push_back({int(node.arg[0]), first.size(), first_fixed.size()});
      for (int j = call.outputs; j-- > 0;)
        for (NodeId input : call.inputs)
          if (needed[id + j] && tape.nodes[input].dependence != Dependence::Constant)
            add_first(id + j, input);
    }
    if (!needed[id]) continue;
    has_gates |= node.op == Op::Gate;
    const std::array<NodeId, 3>& arg = node.arg;
    const auto random = [&](int k) { return tape.nodes[arg[k]].random(); };
    for_each_moving(tape, node, [&](std::uint8_t j) {
      Recipe slope = add_first(id, arg[j]);
      slope.along[0] = j;
      add(node, slope);
      for (std::uint8_t k = 0; k < node.arity(); k++) {
        if (!random(k) || !is_curved(node.op, j, k)) continue;
        add(node, {id, NodeId(second.size()), kSecond, {j, k, 0}});
        second.push_back({id, arg[j], arg[k]});
        for (std::uint8_t l = 0; l < node.arity(); l++) {
          if (!random(l) || !is_twice_curved(node.op, j, k, l)) continue;
          add(node, {id, NodeId(third.size()), kThird, {j, k, l}});
          third.push_back({id, arg[j], arg[k], arg[l]});
        }
      }
    });
  }
}

void PartialLayout::add(const Node& node, Recipe recipe) {
  if (!has_short_formula(node.op)) return others.push_back(recipe);
  const int times = recipe.along[0] + recipe.along[1] + recipe.along[2];
  auto batch = std::find_if(batches.begin(), batches.end(), [&](const Batch& other) {
    return other.op == node.op && other.list == recipe.list && other.times == times;
  });
  if (batch == batches.end()) batch = batches.insert(batch, {node.op, recipe.list, times, {}});
  batch->members.push_back({recipe.place, recipe.node, node.arg[0], node.arg[1]});
}

template <class Real>
Partials<Real>::Partials(const Subtape& tape, const PartialLayout& layout)
    : layout(layout),
      first(layout.first.size(), 1),
      first_fixed(layout.first_fixed.size(), 1),
      second(layout.second.size(), 1),
      third(layout.third.size(), 1),
      tape_(tape) {
  for (const auto& places : layout.calls) blocks.push_back({&tape.calls[places.call], nullptr, {}});
}

template <class Real>
std::vector<Real>& Partials<Real>::list(int index) {
  return index == kFirst        ? first
         : index == kFirstFixed ? first_fixed
         : index == kSecond     ? second
                                : third;
}

template <class Real>
Duals Partials<Real>::Block::point(int order) const {
  Duals x(order, call->inputs.size());
  for (std::size_t i = 0; i < x.size(); i++) *x[i] = values[call->inputs[i]];
  return x;
}

template <class Real>
void Partials<Real>::compute_block(const PartialLayout::CallPlaces& places, const Real* values) {
  const Call& call = tape_.calls[places.call];
  const auto is_live = [&](NodeId id) { return live_.empty() || live_[id]; };
  const Block* block = nullptr;
  std::size_t next = places.first, next_fixed = places.first_fixed;
  Duals unit(0, call.outputs);
  for (int j = call.outputs; j-- > 0; *unit[j] = 0) {
    const NodeId id = call.first_output + j;
    const bool is_listed =
        (next < first.size() && layout.first[next].node == id) ||
        (next_fixed < first_fixed.size() && layout.first_fixed[next_fixed].node == id);
    if (!is_listed) continue;
    *unit[j] = 1;
    if (is_live(id) && !block)
      block = &blocks.emplace_back(Block{&call, values, germ_at(call, values)});
    const Duals row =
        is_live(id) ? block->germ->pull(block->point(0), unit) : Duals(0, call.inputs.size());
    for (std::size_t i = 0; i < row.size(); i++)
      if (const Node& input = tape_.nodes[call.inputs[i]]; input.dependence != Dependence::Constant)
        (input.random() ? first[next++] : first_fixed[next_fixed++]) = *row[i];
  }
}

template <class Real>
void Partials<Real>::weigh_blocks(const Real* adjoint) {
  for (const Block& block : blocks) {
    const std::vector<NodeId>& inputs = block.call->inputs;
    const Duals weights = still(1, block.call->outputs, adjoint + block.call->first_output);
    for (std::size_t k = 0; k < inputs.size(); k++) {
      if (!tape_.nodes[inputs[k]].random()) continue;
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
void Partials<Real>::find_live(const Real* values) {
  live_.assign(tape_.nodes.size(), false);
  for (NodeId id : tape_.outputs) live_[id] = true;
  for (const auto& [id, j] : layout.first) {
    const Node& node = tape_.nodes[id];
    live_[j] |= live_[id] && !(node.op == Op::Gate && values[node.arg[0]] == 0);
  }
}

template <class Real>
void Partials<Real>::compute(const Real* values, int order) {
  blocks.clear(), weighted.clear();
  if (layout.has_gates) find_live(values);
  const bool all_live = !layout.has_gates;
  for (const PartialLayout::Batch& batch : layout.batches) {
    if (order_of(batch.list) > order) continue;
    Real* out = list(batch.list).data();
    compute_batch(batch, values, out);
    for (std::size_t k = 0; !all_live && k < batch.members.size(); k++)
      if (!live_[batch.members[k].node]) out[batch.members[k].place] = 0;
  }
  Local<Real> local;
  NodeId at = 0;
  for (const auto& [id, place, index, along] : layout.others) {
    if (order_of(index) > order) continue;
    Real& out = list(index)[place] = 0;
    if (!all_live && !live_[id]) continue;
    if (std::exchange(at, id) != id) local.move_to(tape_.nodes[id], values, id, order);
    out = index == kThird    ? local.third(along[0], along[1], along[2])
          : index == kSecond ? local.second(along[0], along[1])
                             : local.first(along[0]);
  }
  for (const auto& places : layout.calls) compute_block(places, values);
}

template struct Partials<double>;
template struct Partials<Wide>;

}  // namespace tmbci
