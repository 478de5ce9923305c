#include "tape/jacobian.hpp"

#include <algorithm>
#include <optional>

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

class Replay {
 public:
  Replay(Tape& tape, const Captured& f)
      : tape_(tape), f_(f.tape), values_(f.inputs), slopes_(f_.nodes.size()) {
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
      for (int k = node.op == Op::Gate, n = is_step(node.op) ? 0 : node.arity(); k < n; k++)
        if (const Scalar dx = tangents_[node.arg[k]]; moves(dx)) add_change(id, k, dx);
    }
    for (NodeId id : f_.outputs) *out++ = tangents_[id];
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

  void add_change(NodeId id, int k, Scalar dx) {
    const Op op = f_.nodes[id].op;
    if (!slopes_[id][k]) slopes_[id][k] = slope(id, k);
    const Scalar change = tape_.apply(op == Op::Gate ? op : Op::Mul, *slopes_[id][k], dx);
    tangents_[id] = tape_.apply(Op::Add, tangents_[id], change);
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

  Tape& tape_;
  const Subtape& f_;
  std::vector<Scalar> values_, tangents_;
  std::vector<std::array<std::optional<Scalar>, 3>> slopes_;  // shared by all arguments
};

}  // namespace

void record_jacobian(Tape& tape, const Captured& f, Scalar* values, Scalar* jacobian) {
  Replay replay(tape, f);
  replay.write_values(values);
  for (int k = 0; k < f.arguments; k++)
    replay.write_tangents(k, jacobian + k * f.tape.outputs.size());
}

}  // namespace tmbci
