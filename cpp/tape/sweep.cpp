#include "tape/sweep.hpp"

#include <algorithm>
#include <queue>

#include "support/error.hpp"
#include "tape/range.hpp"

namespace tmbci {

template <class Real>
std::unique_ptr<Germ> germ_at(const Call& call, const Real* values) {
  std::vector<double> x, y;
  for (NodeId input : call.inputs) x.push_back(values[input]);
  return call.smooth().germ(x.data(), narrowed(values + call.first_output, call.outputs, y));
}

template <class Real>
SweepIn<Real>::SweepIn(const Subtape& tape) : tape_(tape), values_(tape.nodes.size()) {
  for (NodeId id = 0; id < tape.leaves; id++)
    if (holds_number(tape.nodes[id].op)) values_[id] = tape.nodes[id].value();
}

template <class Real>
const double* SweepIn<Real>::gather(const Call& call, const std::vector<Real>& from, int buffer) {
  buffers_[buffer].clear();
  for (NodeId input : call.inputs) buffers_[buffer].push_back(from[input]);
  return buffers_[buffer].data();
}

template <class Real>
const double* SweepIn<Real>::results(const Call& call, const std::vector<Real>& from, int buffer) {
  return narrowed(&from[call.first_output], call.outputs, buffers_[buffer]);
}

template <class Real>
template <class Write>
void SweepIn<Real>::set_results(const Call& call, std::vector<Real>& to, Write write) {
  if constexpr (std::is_same_v<Real, double>) {
    write(&to[call.first_output]);
  } else {
    std::vector<double> out(call.outputs);
    write(out.data());
    std::copy(out.begin(), out.end(), &to[call.first_output]);
  }
}

template <class Real>
void SweepIn<Real>::forward(const Real* fixed, const Real* random) {
  Real* v = values_.data();
  const Node* nodes = tape_.nodes.data();
  for (NodeId id = 0; id < tape_.leaves; id++) {
    if (nodes[id].op == Op::Fixed) v[id] = fixed[nodes[id].arg[0]];
    if (nodes[id].op == Op::Random) v[id] = random[nodes[id].arg[0]];
  }
  for (NodeId id = tape_.leaves, end = values_.size(); id < end; id++) {
    const Node& node = nodes[id];
    if (node.op == Op::Block) {
      const Call& call = tape_.calls[node.arg[0]];
      set_results(call, values_,
                  [&](double* y) { call.block->forward(gather(call, values_, 0), y); });
      id += call.outputs - 1;
    } else {
      v[id] = evaluate(node, v);
    }
  }
}

template <class Real>
void SweepIn<Real>::outputs(Real* out) const {
  for (NodeId id : tape_.outputs) *out++ = values_[id];
}

template <class Real>
template <class Visit>
TMBCI_INLINE void SweepIn<Real>::for_each_partial(NodeId id, Visit visit) const {
  const Node& node = tape_.nodes[id];
  const Real a = values_[node.arg[0]], b = values_[node.arg[1]], y = values_[id];
  if (node.op == Op::Special) {
    const double x[3] = {double(a), double(b), double(values_[node.arg[2]])};
    const Derivative derivative = Derivative::unpack(node.variant);
    DerivativesIn<Real> all;
    differentiate(derivative.function, x, derivative.order() + 1, all);
    for (int k = 0; k < node.arity(); k++) visit(node.arg[k], all[derivative.along(k).orders]);
    return;
  }
  const auto unary = [](Op op, Real x) { return evaluate(op, x, Real(0)); };
  visit(node.arg[0], partial(node.op, 0, a, b, y, unary));
  if (is_binary(node.op)) visit(node.arg[1], partial(node.op, 1, a, b, y, unary));
}

template <class Real>
template <class Visit>
void SweepIn<Real>::for_each_adjoint(const Call& call, Visit visit) {
  const double* y_bar = results(call, work_, 3);
  if (std::all_of(y_bar, y_bar + call.outputs, [](double x) { return x == 0; })) return;
  std::vector<double>& x_bar = buffers_[1];
  x_bar.resize(call.inputs.size());
  call.block->reverse(gather(call, values_, 0), results(call, values_, 2), y_bar, x_bar.data());
  for (std::size_t k = 0; k < x_bar.size(); k++) visit(call.inputs[k], x_bar[k]);
}

// Here and below a zero factor wins over NaN, so that an unused branch has no effect.
template <class Real>
void SweepIn<Real>::tangent(const Real* d_fixed, const Real* d_random, Real* d_outputs) {
  work_.assign(values_.size(), 0);
  for (NodeId id = 0; id < values_.size(); id++) {
    const Node& node = tape_.nodes[id];
    if (node.op == Op::Fixed) work_[id] = d_fixed[node.arg[0]];
    if (node.op == Op::Random) work_[id] = d_random[node.arg[0]];
    if (node.op == Op::Block) {
      const Call& call = tape_.calls[node.arg[0]];
      set_results(call, work_, [&](double* dy) {
        call.block->tangent(gather(call, values_, 0), results(call, values_, 2),
                            gather(call, work_, 1), dy);
      });
    }
    if (has_arguments(node.op))
      for_each_partial(id, [&](NodeId argument, Real slope) {
        if (slope != 0 && work_[argument] != 0) work_[id] += slope * work_[argument];
      });
  }
  for (NodeId id : tape_.outputs) *d_outputs++ = work_[id];
}

template <class Real>
void SweepIn<Real>::reverse(const Real* weights, Real* fixed_bar) {
  work_.assign(values_.size(), 0);
  Real* bar = work_.data();
  for (NodeId id : tape_.outputs) bar[id] += *weights++;
  for (NodeId id = values_.size(); id-- > 0;) {
    const Node& node = tape_.nodes[id];
    const Real weight = bar[id];
    if (has_arguments(node.op)) {
      if (weight != 0 && !is_step(node.op))
        for_each_partial(id, [&](NodeId argument, Real slope) { bar[argument] += weight * slope; });
    } else if (node.op == Op::Fixed) {
      fixed_bar[node.arg[0]] += weight;
    } else if (node.op == Op::Block) {
      for_each_adjoint(tape_.calls[node.arg[0]], [&](NodeId input, Real x) { bar[input] += x; });
    }
  }
}

template <class Real>
SparseRows SweepIn<Real>::random_jacobian() {
  constexpr std::size_t kMaxEntries = 200'000'000;
  SparseRows rows;
  work_.assign(values_.size(), 0);
  std::vector<bool> queued(values_.size());
  std::priority_queue<NodeId> queue;
  const auto add = [&](NodeId id, Real weight) {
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
      const Real weight = std::exchange(work_[id], 0);
      if (id < tape_.leaves) {
        rows.columns.push_back(node.arg[0]);
        rows.values.push_back(weight);
      } else if (weight != 0) {
        for_each_partial(id, [&](NodeId argument, Real slope) { add(argument, weight * slope); });
      }
    }
    if (rows.values.size() > kMaxEntries)
      throw Error(join("The Jacobian of this ADREPORT has more than the limit of ", kMaxEntries,
                       " entries. ADREPORT fewer values under each name."));
    rows.starts.push_back(rows.values.size());
  }
  return rows;
}

template std::unique_ptr<Germ> germ_at(const Call&, const double*);
template std::unique_ptr<Germ> germ_at(const Call&, const Wide*);
template class SweepIn<double>;
template class SweepIn<Wide>;

}  // namespace tmbci
