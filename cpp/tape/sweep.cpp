#include "tape/sweep.hpp"

#include <algorithm>
#include <queue>

#include "support/error.hpp"

namespace tmbci {

std::unique_ptr<Germ> germ_at(const Call& call, const double* values) {
  std::vector<double> x;
  for (NodeId input : call.inputs) x.push_back(values[input]);
  return call.smooth().germ(x.data(), values + call.first_output);
}

Sweep::Sweep(const Subtape& tape) : tape_(tape), values_(tape.nodes.size()) {
  for (NodeId id = 0; id < tape.leaves; id++)
    if (tape.nodes[id].op <= Op::Datum) values_[id] = tape.nodes[id].value();
}

const double* Sweep::gather(const Call& call, const std::vector<double>& from, int buffer) {
  buffers_[buffer].clear();
  for (NodeId input : call.inputs) buffers_[buffer].push_back(from[input]);
  return buffers_[buffer].data();
}

void Sweep::forward(const double* fixed, const double* random) {
  double* v = values_.data();
  const Node* nodes = tape_.nodes.data();
  for (NodeId id = 0; id < tape_.leaves; id++) {
    if (nodes[id].op == Op::Fixed) v[id] = fixed[nodes[id].arg[0]];
    if (nodes[id].op == Op::Random) v[id] = random[nodes[id].arg[0]];
  }
  for (NodeId id = tape_.leaves, end = values_.size(); id < end; id++) {
    const Node& node = nodes[id];
    if (node.op == Op::Block) {
      const Call& call = tape_.calls[node.arg[0]];
      call.block->forward(gather(call, values_, 0), v + id);
      id += call.outputs - 1;
    } else {
      v[id] = evaluate(node, v);
    }
  }
}

void Sweep::outputs(double* out) const {
  for (NodeId id : tape_.outputs) *out++ = values_[id];
}

template <class Visit>
TMBCI_INLINE void Sweep::for_each_partial(NodeId id, Visit visit) const {
  const Node& node = tape_.nodes[id];
  const double a = values_[node.arg[0]], b = values_[node.arg[1]], y = values_[id];
  if (node.op == Op::Special) {
    const double x[3] = {a, b, values_[node.arg[2]]};
    const Derivative derivative = Derivative::unpack(node.variant);
    Derivatives all;
    differentiate(derivative.function, x, derivative.order() + 1, all);
    for (int k = 0; k < node.arity(); k++) visit(node.arg[k], all[derivative.along(k).orders]);
    return;
  }
  const auto unary = [](Op op, double x) { return evaluate(op, x, 0); };
  visit(node.arg[0], partial(node.op, 0, a, b, y, unary));
  if (node.op < Op::Neg) visit(node.arg[1], partial(node.op, 1, a, b, y, unary));
}

template <class Visit>
void Sweep::for_each_adjoint(const Call& call, Visit visit) {
  const double* y_bar = &work_[call.first_output];
  if (std::all_of(y_bar, y_bar + call.outputs, [](double x) { return x == 0; })) return;
  std::vector<double>& x_bar = buffers_[1];
  x_bar.resize(call.inputs.size());
  call.block->reverse(gather(call, values_, 0), &values_[call.first_output], y_bar, x_bar.data());
  for (std::size_t k = 0; k < x_bar.size(); k++) visit(call.inputs[k], x_bar[k]);
}

// Here and below a zero factor wins over NaN, so that an unused branch has no effect.
void Sweep::tangent(const double* d_fixed, const double* d_random, double* d_outputs) {
  work_.assign(values_.size(), 0);
  for (NodeId id = 0; id < values_.size(); id++) {
    const Node& node = tape_.nodes[id];
    if (node.op == Op::Fixed) work_[id] = d_fixed[node.arg[0]];
    if (node.op == Op::Random) work_[id] = d_random[node.arg[0]];
    if (node.op == Op::Block) {
      const Call& call = tape_.calls[node.arg[0]];
      call.block->tangent(gather(call, values_, 0), &values_[id], gather(call, work_, 1),
                          &work_[id]);
    }
    if (node.op >= Op::Add)
      for_each_partial(id, [&](NodeId argument, double slope) {
        if (slope != 0 && work_[argument] != 0) work_[id] += slope * work_[argument];
      });
  }
  for (NodeId id : tape_.outputs) *d_outputs++ = work_[id];
}

void Sweep::reverse(const double* weights, double* fixed_bar) {
  work_.assign(values_.size(), 0);
  double* bar = work_.data();
  for (NodeId id : tape_.outputs) bar[id] += *weights++;
  for (NodeId id = values_.size(); id-- > 0;) {
    const Node& node = tape_.nodes[id];
    const double weight = bar[id];
    if (node.op >= Op::Add) {
      if (weight != 0 && !is_step(node.op))
        for_each_partial(id,
                         [&](NodeId argument, double slope) { bar[argument] += weight * slope; });
    } else if (node.op == Op::Fixed) {
      fixed_bar[node.arg[0]] += weight;
    } else if (node.op == Op::Block) {
      for_each_adjoint(tape_.calls[node.arg[0]], [&](NodeId input, double x) { bar[input] += x; });
    }
  }
}

SparseRows Sweep::random_jacobian() {
  constexpr std::size_t kMaxEntries = 200'000'000;
  SparseRows rows;
  work_.assign(values_.size(), 0);
  std::vector<bool> queued(values_.size());
  std::priority_queue<NodeId> queue;
  const auto add = [&](NodeId id, double weight) {
    if (!tape_.nodes[id].random() || weight == 0) return;
    work_[id] += weight;
    if (!queued[id]) queue.push(id);
    queued[id] = true;
  };
  for (NodeId output : tape_.outputs) {
    for (add(output, 1); !queue.empty();) {
      const NodeId id = queue.top();
      queue.pop();
      queued[id] = false;
      const Node& node = tape_.nodes[id];
      if (node.op == Op::Block || node.op == Op::Result) {  // all users of the call come later
        const Call& call = tape_.calls[node.arg[0]];
        for_each_adjoint(call, add);
        std::fill_n(&work_[call.first_output], call.outputs, 0);
      }
      const double weight = std::exchange(work_[id], 0);
      if (id < tape_.leaves) {
        rows.columns.push_back(node.arg[0]);
        rows.values.push_back(weight);
      } else if (weight != 0) {
        for_each_partial(id, [&](NodeId argument, double slope) { add(argument, weight * slope); });
      }
    }
    if (rows.values.size() > kMaxEntries)
      throw Error(join("The Jacobian of this ADREPORT has more than the limit of ", kMaxEntries,
                       " entries. ADREPORT fewer values under each name."));
    rows.starts.push_back(rows.values.size());
  }
  return rows;
}

}  // namespace tmbci
