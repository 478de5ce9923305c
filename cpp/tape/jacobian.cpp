#include "tape/jacobian.hpp"

#include <algorithm>
#include <optional>

#include "tape/adjoint.hpp"

namespace tmbci {
namespace {

bool moves(Scalar tangent) { return tangent.node || tangent.value != 0; }

// A number whose arithmetic is recorded, for `partial`.
struct Taped {
  static inline thread_local Tape* tape;
  Taped(double constant) : x{constant, 0} {}
  Taped(Scalar x) : x(x) {}
  Taped operator-() const { return tape->apply(Op::Neg, x); }
  Taped operator+(Taped b) const { return tape->apply(Op::Add, x, b.x); }
  Taped operator-(Taped b) const { return tape->apply(Op::Sub, x, b.x); }
  Taped operator*(Taped b) const { return tape->apply(Op::Mul, x, b.x); }
  Taped operator/(Taped b) const { return tape->apply(Op::Div, x, b.x); }
  Scalar x;
};

// An adjoint counts only where `live`, a step, is 1. Elsewhere no open branch reads its node, and
// the sum may be NaN.
struct Bar {
  Scalar sum{0, 0}, live{1, 0};
};

class Replay {
 public:
  Replay(Tape& tape, const Captured& f)
      : tape_(tape),
        f_(f.tape),
        arguments_(f.arguments),
        values_(f.inputs),
        slopes_(f_.nodes.size()) {
    values_.resize(f_.nodes.size());
    for (NodeId id = f.inputs.size(); id < values_.size(); id++) {
      const Node& node = f_.nodes[id];
      if (node.op == Op::Constant) {
        values_[id] = {node.value(), 0};
      } else if (node.op == Op::Block) {
        const Call& call = f_.calls[node.arg[0]];
        const std::vector<Scalar> in = gather(call, values_);
        tape.apply(call.block, in.data(), in.size(), &values_[id], call.outputs);
      } else if (node.op != Op::Result) {
        values_[id] = value_of(node);
      }
    }
  }

  void write_values(Scalar* out) const {
    for (NodeId id : f_.outputs) *out++ = values_[id];
  }

  void write_tangents(int argument, Scalar* out) {
    tangents_.assign(values_.size(), {0, 0});
    tangents_[argument].value = 1;
    for (NodeId id = f_.leaves; id < values_.size(); id++) {
      const Node& node = f_.nodes[id];
      if (node.op == Op::Block) push_through(f_.calls[node.arg[0]]);
      node.for_each_slope([&](int k) {
        if (const Scalar dx = tangents_[node.arg[k]]; moves(dx))
          tangents_[id] = tape_.apply(Op::Add, tangents_[id], times_slope(id, k, dx));
      });
    }
    for (NodeId id : f_.outputs) *out++ = tangents_[id];
  }

  // Writes a row of the Jacobian, whose first element is at `out`.
  void write_gradient(int output, Scalar* out) {
    bars_.assign(values_.size(), {});
    add_bar(f_.outputs[output], {{1, 0}});
    for (NodeId id = values_.size(); id-- > f_.leaves;) {
      const Node& node = f_.nodes[id];
      if (node.op == Op::Block) pull_through(f_.calls[node.arg[0]]);
      if (!moves(bars_[id].sum)) continue;
      Scalar live = bars_[id].live;
      if (node.op == Op::Gate) live = tape_.apply(Op::Mul, live, is_nonzero(values_[node.arg[0]]));
      node.for_each_slope([&](int k) {
        if (is_moved(node.arg[k])) add_bar(node.arg[k], {times_slope(id, k, bars_[id].sum), live});
      });
    }
    for (NodeId k = 0; k < arguments_; k++) out[k * f_.outputs.size()] = settled(bars_[k]);
  }

 private:
  static std::vector<Scalar> gather(const Call& call, const std::vector<Scalar>& from) {
    std::vector<Scalar> in;
    for (NodeId input : call.inputs) in.push_back(from[input]);
    return in;
  }

  // With `along`, a special function's derivative in that argument.
  Scalar value_of(const Node& node, std::optional<int> along = {}) {
    Scalar x[3] = {};
    for (int k = 0; k < node.arity(); k++) x[k] = values_[node.arg[k]];
    if (node.op == Op::Mark || node.op == Op::Argument) return x[0];
    if (node.op != Op::Special) return tape_.apply(node.op, x[0], x[1]);
    const Derivative derivative = Derivative::unpack(node.variant);
    return tape_.apply(along ? derivative.along(*along) : derivative, x);
  }

  Scalar slope(NodeId id, int k) {
    const Node& node = f_.nodes[id];
    if (node.op == Op::Special) return value_of(node, k);
    Taped::tape = &tape_;
    const auto unary = [&](Op op, Taped a) { return Taped(tape_.apply(op, a.x)); };
    return partial<Taped>(node.op, k, values_[node.arg[0]], values_[node.arg[1]], values_[id],
                          unary)
        .x;
  }

  Scalar times_slope(NodeId id, int k, Scalar x) {
    const Op op = f_.nodes[id].op;
    if (!slopes_[id][k]) slopes_[id][k] = slope(id, k);
    return tape_.apply(op == Op::Gate ? op : Op::Mul, *slopes_[id][k], x);
  }

  void push_through(const Call& call) {
    const std::vector<Scalar> dx = gather(call, tangents_);
    if (std::none_of(dx.begin(), dx.end(), moves)) return;
    std::vector<Scalar> in = gather(call, values_);
    const Scalar* y = &values_[call.first_output];
    in.insert(in.end(), y, y + call.outputs);
    in.insert(in.end(), dx.begin(), dx.end());
    tape_.apply(tangent_of({call.block, &call.smooth()}), in.data(), in.size(),
                &tangents_[call.first_output], call.outputs);
  }

  bool is_moved(NodeId id) const { return id < arguments_ || id >= f_.leaves; }
  Scalar is_nonzero(Scalar x) {
    return tape_.apply(Op::Equal, tape_.apply(Op::Equal, x, {0, 0}), {0, 0});
  }
  Scalar either(Scalar a, Scalar b) {
    if (a.node && b.node) return a.node == b.node ? a : is_nonzero(tape_.apply(Op::Add, a, b));
    return {1, 0};
  }
  Scalar settled(Bar bar) { return tape_.apply(Op::Gate, bar.live, bar.sum); }

  void add_bar(NodeId id, Bar more) {
    if (!moves(more.sum) || !moves(more.live)) return;
    Bar& bar = bars_[id];
    if (!moves(bar.sum)) {
      bar = more;
    } else if (bar.live.node == more.live.node) {
      bar.sum = tape_.apply(Op::Add, bar.sum, more.sum);
    } else {
      const Scalar before = settled(bar);
      bar = {tape_.apply(Op::Add, before, settled(more)), either(bar.live, more.live)};
    }
  }

  void pull_through(const Call& call) {
    std::vector<Scalar> in = gather(call, values_), x_bar(in.size());
    const Scalar* y = &values_[call.first_output];
    in.insert(in.end(), y, y + call.outputs);
    std::optional<Scalar> live;
    for (int j = 0; j < call.outputs; j++) {
      const Bar bar = bars_[call.first_output + j];
      in.push_back(settled(bar));
      if (moves(bar.sum)) live = live ? either(*live, bar.live) : bar.live;
    }
    if (!live) return;
    tape_.apply(adjoint_of({call.block, &call.smooth()}), in.data(), in.size(), x_bar.data(),
                x_bar.size());
    for (std::size_t i = 0; i < x_bar.size(); i++)
      if (is_moved(call.inputs[i])) add_bar(call.inputs[i], {x_bar[i], *live});
  }

  Tape& tape_;
  const Subtape& f_;
  NodeId arguments_;
  std::vector<Scalar> values_, tangents_;
  std::vector<Bar> bars_;
  std::vector<std::array<std::optional<Scalar>, 3>> slopes_;  // shared by all sweeps
};

}  // namespace

void record_jacobian(Tape& tape, const Captured& f, Scalar* values, Scalar* jacobian) {
  Replay replay(tape, f);
  replay.write_values(values);
  const int outputs = f.tape.outputs.size();
  if (outputs < f.arguments)
    for (int j = 0; j < outputs; j++) replay.write_gradient(j, jacobian + j);
  else
    for (int k = 0; k < f.arguments; k++)
      replay.write_tangents(k, jacobian + std::size_t(k) * outputs);
}

}  // namespace tmbci
