#include "tape/expansion.hpp"

#include <algorithm>
#include <cstring>

#include "tape/dual_maths.hpp"

namespace tmbci {
namespace {

template <class T>
constexpr int kDepth = 0;
template <class T>
constexpr int kDepth<Dual<T>> = kDepth<T> + 1;

// The numbers inside a T.
template <class T>
struct Innermost {
  using type = T;
};
template <class T>
struct Innermost<Dual<T>> : Innermost<T> {};

// Calls work(T()) for the T that is nested `order` deep.
template <class T, class Work>
Duals at_depth(int order, Work work) {
  if constexpr (kDepth<T> < kMaxOrder)
    if (order > kDepth<T>) return at_depth<Dual<T>>(order, work);
  check_order(order);
  return work(T());
}

// A partial derivative of a special function at x, from all those at the values of x.
template <class Real>
Real expand(const DerivativesIn<Real>& all, int orders, const Real*, int) {
  return all[orders];
}
template <class Real, class T>
Dual<T> expand(const DerivativesIn<Real>& all, int orders, const Dual<T>* x, int n) {
  T values[3];
  for (int k = 0; k < n; k++) values[k] = x[k].value;
  Dual<T> y(expand(all, orders, values, n), 0.0);
  for (int k = 0; k < n; k++)
    if (!is_zero(x[k].slope))
      y.slope = y.slope + expand(all, orders + once_in(k), values, n) * x[k].slope;
  return y;
}

}  // namespace

// One sweep forwards, and perhaps one back, on numbers of type T.
template <class T>
class Expansion::Pass {
  using Real = typename Innermost<T>::type;
  using Coefficients = std::array<Real, sizeof(T) / sizeof(Real)>;

 public:
  Pass(Expansion& at, const Duals& x)
      : at_(at),
        tape_(at.tape_),
        plain_(at.sweep_.values()),
        values_(plain_.begin(), plain_.end()) {
    if constexpr (kDepth<T> == 0) return;
    for (std::size_t i = 0; i < x.size(); i++) values_[i] = read(x, i);
    for (NodeId id = tape_.leaves; id < values_.size(); id++) {
      const Node& node = tape_.nodes[id];
      if (node.op == Op::Block) {
        const Duals y = at.germ_of(node.arg[0]).push(gather(tape_.calls[node.arg[0]].inputs));
        for (std::size_t j = 0; j < y.size(); j++) values_[id + j] = read(y, j);
      } else if (node.op == Op::Special) {
        special(node, 0, [&](auto derivative) { values_[id] = derivative(0); });
      } else if (node.op != Op::Result) {
        values_[id] = apply(node.op, values_[node.arg[0]], values_[node.arg[1]]);
      }
    }
  }

  Duals gather(const std::vector<NodeId>& ids) const {
    Duals out(kDepth<T>, ids.size());
    for (std::size_t i = 0; i < ids.size(); i++) write(values_[ids[i]], out[i]);
    return out;
  }

  // A node without weight passes nothing on, so that NaN in an unused branch has no effect.
  Duals back(const Duals& y_bar, std::size_t inputs) {
    bar_.resize(values_.size());
    for (std::size_t j = 0; j < y_bar.size(); j++) add(tape_.outputs[j], read(y_bar, j));
    for (NodeId id = values_.size(); id-- > tape_.leaves;) {
      const Node& node = tape_.nodes[id];
      if (node.op == Op::Block) back_through(node.arg[0]);
      if (!has_arguments(node.op) || is_step(node.op) || is_zero(bar_[id])) continue;
      if (node.op == Op::Special) {
        special(node, 1, [&](auto derivative) {
          for (int k = 0; k < node.arity(); k++)
            add(node.arg[k], bar_[id] * derivative(once_in(k)));
        });
      } else if (node.op != Op::Gate || plain_[node.arg[0]] != 0) {
        const T &a = values_[node.arg[0]], &b = values_[node.arg[1]];
        for (int k = 0; k < node.arity(); k++)
          if (tape_.nodes[node.arg[k]].op != Op::Constant)
            add(node.arg[k], bar_[id] * slope(node.op, k, a, b, values_[id]));
      }
    }
    return adjoints(0, inputs);
  }

 private:
  static T read(const Duals& x, std::size_t i) {
    Coefficients parts;
    std::copy_n(x[i], parts.size(), parts.begin());
    T number;
    std::memcpy(static_cast<void*>(&number), parts.data(), sizeof(T));
    return number;
  }
  static void write(const T& number, double* out) {
    Coefficients parts;
    std::memcpy(parts.data(), &number, sizeof(T));
    std::copy(parts.begin(), parts.end(), out);
  }
  Duals adjoints(NodeId first, std::size_t n) const {
    Duals out(kDepth<T>, n);
    for (std::size_t i = 0; i < n; i++) write(bar_[first + i], out[i]);
    return out;
  }
  void add(NodeId id, const T& weight) { bar_[id] = bar_[id] + weight; }

  // Calls use(derivative), where derivative(orders) is up to `further` orders past the node's own.
  template <class Use>
  void special(const Node& node, int further, Use use) const {
    const Derivative own = Derivative::unpack(node.variant);
    const double at[] = {plain_[node.arg[0]], plain_[node.arg[1]], plain_[node.arg[2]]};
    const T x[] = {values_[node.arg[0]], values_[node.arg[1]], values_[node.arg[2]]};
    const int order = own.order() + further + kDepth<T>;
    check_order(order);
    DerivativesIn<Real> all;
    differentiate(own.function, at, order, all);
    use([&](int orders) { return expand(all, own.orders + orders, x, node.arity()); });
  }

  void back_through(NodeId index) {
    const Call& call = tape_.calls[index];
    const T* weights = &bar_[call.first_output];
    if (std::all_of(weights, weights + call.outputs, [](const T& x) { return is_zero(x); })) return;
    const Duals x_bar =
        at_.germ_of(index).pull(gather(call.inputs), adjoints(call.first_output, call.outputs));
    for (std::size_t i = 0; i < x_bar.size(); i++) add(call.inputs[i], read(x_bar, i));
  }

  Expansion& at_;
  const Subtape& tape_;
  const std::vector<double>& plain_;
  std::vector<T> values_, bar_;
};

Expansion::Expansion(const Subtape& tape, const double* x)
    : tape_(tape), sweep_(tape), germs_(tape.calls.size()) {
  sweep_.forward(nullptr, x);
  extreme_ = strain_of(tape.nodes, sweep_.values()).extreme;
}

Germ& Expansion::germ_of(NodeId call) {
  if (!germs_[call]) germs_[call] = germ_at(tape_.calls[call], sweep_.values().data());
  return *germs_[call];
}

Duals Expansion::push(const Duals& x) {
  const auto work = [&](auto number) {
    return Pass<decltype(number)>(*this, x).gather(tape_.outputs);
  };
  return extreme_ ? at_depth<Wide>(x.order(), work) : at_depth<double>(x.order(), work);
}

Duals Expansion::pull(const Duals& x, const Duals& y_bar) {
  const auto work = [&](auto number) {
    return Pass<decltype(number)>(*this, x).back(y_bar, x.size());
  };
  return extreme_ ? at_depth<Wide>(x.order(), work) : at_depth<double>(x.order(), work);
}

}  // namespace tmbci
