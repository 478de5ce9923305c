#include "kernels/curvature.hpp"

#include <algorithm>

#include "kernels/reduction.hpp"
#include "kernels/symbol.hpp"
#include "support/dual.hpp"
#include "system/system.hpp"

namespace tmbci {
namespace {

Symbol second_slope(const Node& node, NodeId id, int j, int k) {
  if (node.op == Op::Special)
    return Symbol::of(
        Symbol::graph->apply(Derivative::unpack(node.variant).along(j).along(k), node.arg));
  using Moving = Dual<Symbol>;
  const auto plain = [](Op op, Symbol x) { return Symbol::apply(op, x); };
  const auto unary = [&](Op op, Moving x) {
    const Symbol y = plain(op, x.value);
    return Moving(y, partial(op, 0, x.value, x.value, y, plain) * x.slope);
  };
  const Moving a(Symbol::of(node.arg[0]), k == 0), b(Symbol::of(node.arg[1]), k == 1);
  return partial(node.op, j, a, b, Moving(Symbol::of(id), slope_of(node, id, k)), unary).slope;
}

}  // namespace

Curvature curvature_of(Graph& graph, NodeId output, const std::vector<NodeId>& inputs) {
  const auto lock = system::lock_process();
  Symbol::graph = &graph;
  const NodeId size = graph.size();
  std::vector<char> moves(size);
  for (NodeId id : inputs) moves[id] = true;
  const auto for_each_moving = [&](const Node& node, auto visit) {
    node.for_each_slope([&](int j) {
      if (moves[node.arg[j]]) visit(j);
    });
  };
  for (NodeId id = 0; id < size; id++) for_each_moving(graph[id], [&](int) { moves[id] = true; });

  // Every product is gated, so that NaN stays inside an unused branch.
  const auto add_product = [&](NodeId& total, NodeId a, NodeId b) {
    total = graph.apply(Op::Add, total, graph.apply(Op::Gate, a, b));
  };
  Reducer reducer(size);
  std::vector<NodeId> adjoint(size, Graph::kZero), slots;
  const auto slot = [&](std::size_t k) -> NodeId& {
    if (k >= slots.size()) slots.resize(k + 1, Graph::kZero);
    return slots[k];
  };
  adjoint[output] = Graph::kOne;
  for (NodeId id = size; id-- > 0;) {
    if (adjoint[id] == Graph::kZero) continue;
    const Node node = graph[id];
    for_each_moving(node, [&](int j) {
      const NodeId slope = slope_of(node, id, j).id();
      add_product(adjoint[node.arg[j]], adjoint[id], slope);
      add_product(slot(reducer.edge(node.arg[j], id)), Graph::kOne, slope);
      for_each_moving(node, [&](int k) {
        if (node.arg[j] < node.arg[k]) return;
        if (const NodeId second = second_slope(node, id, j, k).id(); second != Graph::kZero)
          add_product(slot(reducer.link(node.arg[j], node.arg[k])), adjoint[id], second);
      });
    });
  }
  reducer.run(-1);
  slot(reducer.result.slots);
  for (const auto& [result, a, b] : reducer.result.steps)
    add_product(slots[result], slots[a], slots[b]);

  Curvature curvature;
  std::vector<int> place(size, -1);
  for (NodeId id : inputs) {
    place[id] = curvature.gradient.size();
    curvature.gradient.push_back(adjoint[id]);
    curvature.hessian.emplace_back(place[id] + 1, Graph::kZero);
  }
  for (const auto& [row, column, entry] : reducer.result.entries)
    if (place[row] >= 0 && place[column] >= 0)
      curvature.hessian[place[row]][place[column]] = slots[entry];
  return curvature;
}

}  // namespace tmbci
