#include "kernels/derive.hpp"

#include "kernels/symbol.hpp"
#include "system/system.hpp"
// The base type must come first.
#include <cppad/cppad.hpp>

namespace tmbci {
namespace {

using Variable = CppAD::AD<Symbol>;

Variable replay(NodeId id, const std::vector<Variable>& values) {
  const Node node = (*Symbol::graph)[id];
  const Variable &a = values[node.arg[0]], &b = values[node.arg[1]];
  switch (node.op) {
    case Op::Add: return a + b;
    case Op::Sub: return a - b;
    case Op::Mul: return a * b;
    case Op::Div: return a / b;
    case Op::Gate: return azmul(a, b);
    case Op::Sqrt: return sqrt(a);
    case Op::Exp: return exp(a);
    case Op::Log: return log(a);
    case Op::Sin: return sin(a);
    case Op::Cos: return cos(a);
    default: break;
  }
  // Any other operation is recorded as its tangent plane. That is exact for one reverse sweep,
  // and each further order is recorded afresh.
  Variable result = Symbol::of(id);
  for (int k = 0; k < node.arity() && !is_step(node.op); k++)
    if (CppAD::Variable(values[node.arg[k]]))
      result += Variable(slope_of(node, id, k)) *
                (values[node.arg[k]] - Variable(Symbol::of(node.arg[k])));
  return result;
}

}  // namespace

std::vector<std::vector<NodeId>> jacobian(Graph& graph, const std::vector<NodeId>& outputs,
                                          const std::vector<NodeId>& inputs) {
  std::vector<std::vector<NodeId>> rows(outputs.size());
  if (inputs.empty() || outputs.empty()) return rows;
  const auto lock = system::lock_process();  // CppAD's recorder and allocator are global
  Symbol::graph = &graph;
  Variable::abort_recording();

  const std::vector<int> uses = graph.count_uses(outputs);
  std::vector<Variable> x, y, values;
  for (NodeId id = 0; id < uses.size(); id++) values.emplace_back(Symbol::of(id));
  for (NodeId id : inputs) x.push_back(values[id]);
  CppAD::Independent(x);
  for (std::size_t k = 0; k < x.size(); k++) values[inputs[k]] = x[k];
  for (NodeId id = 0; id < uses.size(); id++)
    if (uses[id] && graph[id].arity()) values[id] = replay(id, values);
  for (NodeId id : outputs) y.push_back(values[id]);

  CppAD::ADFun<Symbol> function(x, y);
  for (std::size_t i = 0; i < rows.size(); i++) {
    std::vector<Symbol> weights(y.size());
    weights[i] = 1;
    for (const Symbol& entry : function.Reverse(1, weights)) rows[i].push_back(entry.id());
  }
  return rows;
}

}  // namespace tmbci
