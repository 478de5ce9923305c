#include "kernels/kernels.hpp"

#include <algorithm>

#include "kernels/curvature.hpp"
#include "kernels/derive.hpp"
#include "system/system.hpp"

namespace tmbci {
namespace {

bool has_gate(const Shape& shape) {
  return std::any_of(shape.begin(), shape.end(), [](auto& node) { return node.op == Op::Gate; });
}

std::vector<NodeId> pick(const std::vector<NodeId>& nodes, const std::vector<int>& places) {
  std::vector<NodeId> picked;
  for (int place : places) picked.push_back(nodes[place]);
  return picked;
}

// One sweep for each state is as short as a reduction only while they are few.
Curvature differentiate_twice(Graph& graph, NodeId value, const std::vector<NodeId>& states) {
  constexpr std::size_t kMostSweeps = 2;
  if (states.size() > kMostSweeps) return curvature_of(graph, value, states);
  const std::vector<NodeId> slopes = jacobian(graph, {value}, states)[0];
  return {slopes, jacobian(graph, slopes, states)};
}

}  // namespace

std::shared_ptr<const Kernels> Kernels::of(const Group& group) {
  constexpr std::size_t kMaxCachedNodes = 50'000;
  static std::unordered_map<std::vector<std::uint64_t>, std::shared_ptr<const Kernels>, HashWords>
      cache;
  static std::size_t cached_nodes = 0;

  std::vector<bool> uniform;
  for (const Column& column : group.columns)
    uniform.push_back(column.source != Op::Random && column.indices.uniform());
  std::vector<std::uint64_t> key(uniform.begin(), uniform.end());
  for (const Node& node : group.shape) key.insert(key.end(), {node.words()[0], node.words()[1]});

  if (const auto lock = system::lock_process(); cache.count(key)) return cache[key];
  auto kernels = std::make_shared<const Kernels>(group.shape, uniform);
  const auto lock = system::lock_process();
  if ((cached_nodes += group.shape.size()) > kMaxCachedNodes) cache.clear(), cached_nodes = 0;
  return cache[key] = kernels;
}

Kernels::Kernels(const Shape& shape, const std::vector<bool>& uniform) : graph_(has_gate(shape)) {
  std::vector<NodeId> nodes;
  for (const Node& node : shape) {
    std::array<NodeId, 3> arg{};
    for (int k = 0; k < node.arity(); k++) arg[k] = nodes[node.arg[k]];
    if (node.arity()) {
      nodes.push_back(node.op == Op::Special ? graph_.apply(Derivative::unpack(node.variant), arg)
                                             : graph_.apply(node.op, arg[0], arg[1]));
      continue;
    }
    const int column = inputs_.size();
    if (node.op == Op::Random) states.push_back(column);
    if (node.op == Op::Fixed) coefficients.push_back(column);
    nodes.push_back(inputs_.emplace_back(graph_.input(column, uniform[column])));
  }
  value_ = nodes.back();
  const auto [slopes, hessian] = differentiate_twice(graph_, value_, pick(inputs_, states));
  slopes_ = slopes;
  for (std::size_t i = 0; i < states.size(); i++)
    for (std::size_t j = 0; j <= i; j++)
      if (hessian[i][j] != Graph::kZero) {
        entries.emplace_back(states[i], states[j]);
        curvatures_.push_back(hessian[i][j]);
      }
}

const Program& Kernels::program(Pass pass) const {
  std::call_once(derived_[int(pass)], [&] { programs_[int(pass)] = derive(pass); });
  return programs_[int(pass)];
}

Program Kernels::derive(Pass pass) const {
  if (is_forward(pass)) {
    std::vector<NodeId> outputs{value_};
    outputs.insert(outputs.end(), slopes_.begin(), slopes_.end());
    if (pass == Pass::Hessian)
      outputs.insert(outputs.end(), curvatures_.begin(), curvatures_.end());
    return assemble(graph_, outputs);
  }
  Graph graph = graph_;
  NodeId total = is_slope(pass) ? Graph::kZero : value_;
  int weight = inputs_.size();
  if (pass != Pass::Value)
    for (NodeId part : pass == Pass::Curvature ? curvatures_ : slopes_)
      total = graph.apply(Op::Add, total, graph.apply(Op::Mul, graph.input(weight++, false), part));
  std::vector<int> columns = states;
  columns.insert(columns.end(), coefficients.begin(), coefficients.end());
  std::vector<NodeId> outputs = jacobian(graph, {total}, pick(inputs_, columns))[0];
  if (pass == Pass::FixedSlope) std::fill_n(outputs.begin(), states.size(), Graph::kZero);
  return assemble(graph, outputs);
}

}  // namespace tmbci
