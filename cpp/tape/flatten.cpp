#include "tape/flatten.hpp"

#include <algorithm>
#include <map>

namespace tmbci {
namespace {

Scalar factor_of(const Tape& tape, const Term& term) {
  return term.factor ? tape.scalar_of(term.factor) : Scalar{1, 0};
}

// The term times or over a constant. If the scale cannot hold that, with room for sums of scales,
// the factor takes the constant, since the evaluator watches the range of factors.
Term scaled(Tape& tape, Term term, Op op, double constant) {
  const double scale = evaluate(op, term.scale, constant);
  if ((std::fabs(scale) > 0x1p-900 && std::fabs(scale) < 0x1p900) || constant == 0 ||
      !std::isfinite(constant))
    return {scale, term.factor, term.node};
  term.factor = tape.apply(op, factor_of(tape, term), tape.scalar_of(tape.datum(constant, 0))).node;
  return term;
}

// Adds the weight of `other` to `term`.
void merge(Tape& tape, Term& term, const Term& other) {
  if (term.scale == 0) {
    term = other;
  } else if (term.factor == other.factor) {
    term.scale += other.scale;
  } else {
    const Scalar a = tape.apply(Op::Mul, {term.scale, 0}, factor_of(tape, term));
    const Scalar b = tape.apply(Op::Mul, {other.scale, 0}, factor_of(tape, other));
    const Scalar total = tape.apply(Op::Add, a, b);
    term = {total.node ? 1 : total.value, total.node, term.node};
  }
}

// If the term's node is linear in its arguments, passes them to `add` and returns true.
template <class Add>
TMBCI_INLINE bool open(Tape& tape, const Term& term, Add add) {
  const Node node = tape[term.node];
  NodeId a = node.arg[0], b = node.arg[1];
  switch (node.op) {
    case Op::Add:
    case Op::Sub:
      add({term.scale, term.factor, a});
      add({node.op == Op::Add ? term.scale : -term.scale, term.factor, b});
      return true;
    case Op::Neg:
    case Op::Mark:
      add({node.op == Op::Mark ? term.scale : -term.scale, term.factor, a});
      return true;
    case Op::Mul:
      if (tape[a].dependence < tape[b].dependence) std::swap(a, b);
      [[fallthrough]];
    case Op::Div:
      if (tape[b].op == Op::Constant) {
        add(scaled(tape, {term.scale, term.factor, a}, node.op, tape[b].value()));
        return true;
      }
      if (tape[b].random() || !tape[a].random()) return false;
      add({term.scale, tape.apply(node.op, factor_of(tape, term), tape.scalar_of(b)).node, a});
      return true;
    default: return false;
  }
}

}  // namespace

Scalar record_term(Tape& tape, const Term& term) {
  const Scalar value = tape.apply(Op::Mul, {term.scale, 0}, tape.scalar_of(term.node));
  return tape.apply(Op::Mul, value, factor_of(tape, term));
}

Sum flatten(Tape& tape, const std::vector<Term>& seeds) {
  const NodeId size = tape.size();
  LargeArray<double> scales(size);
  LargeArray<NodeId> factors(size);
  std::map<NodeId, double> products;  // free of random effects, and newer than the sweep
  Wide constant = 0;

  const auto add = [&](Term term) __attribute__((always_inline)) {
    if (term.factor && !tape[term.node].random()) {
      if (tape[term.node].op == Op::Constant) {
        term = scaled(tape, term, Op::Mul, tape[term.node].value());
        products[term.factor] += term.scale;
      } else {
        const Scalar product =
            tape.apply(Op::Mul, factor_of(tape, term), tape.scalar_of(term.node));
        products[product.node] += term.scale;
      }
      return;
    }
    if (term.factor || factors[term.node]) {
      Term total{scales[term.node], factors[term.node], term.node};
      merge(tape, total, term);
      scales[term.node] = total.scale;
      factors[term.node] = total.factor;
    } else {
      scales[term.node] += term.scale;
    }
  };
  for (const Term& seed : seeds) add(seed);

  Sum sum;
  for (NodeId id = size; id-- > 1;) {
    if (scales[id] == 0) continue;
    const Term term{scales[id], factors[id], id};
    if (tape[id].op == Op::Constant)
      constant += Wide(term.scale) * tape[id].value();
    else if (!open(tape, term, add))
      sum.terms.push_back(term);
  }
  std::reverse(sum.terms.begin(), sum.terms.end());
  for (const auto& [node, scale] : products)
    if (scale != 0) sum.terms.push_back({scale, 0, node});
  sum.constant = constant;
  return sum;
}

std::size_t flatten_affine(Tape& tape, NodeId root, std::vector<Term>& terms) {
  const auto earlier = [](const Term& a, const Term& b) { return a.node < b.node; };
  std::vector<Term> heap;
  const auto add = [&](const Term& term) {
    const Node& node = tape[term.node];
    if (node.op == Op::Random || !node.random()) return terms.push_back(term);
    heap.push_back(term);
    std::push_heap(heap.begin(), heap.end(), earlier);
  };
  std::size_t opened = 0;
  for (add({1, 0, root}); !heap.empty(); opened++) {
    Term term{0, 0, heap.front().node};
    while (!heap.empty() && heap.front().node == term.node) {
      merge(tape, term, heap.front());
      std::pop_heap(heap.begin(), heap.end(), earlier);
      heap.pop_back();
    }
    open(tape, term, add);
  }
  return opened;
}

}  // namespace tmbci
