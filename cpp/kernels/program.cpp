#include "kernels/program.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace tmbci {
namespace {

class Assembler {
 public:
  explicit Assembler(const Graph& graph)
      : graph_(graph), place_(graph.size()), register_(graph.size(), -1), fused_(graph.size()) {}

  Program run(const std::vector<NodeId>& outputs) {
    std::vector<NodeId> roots{Graph::kZero};
    for (NodeId id : outputs)
      roots.insert(roots.end(), {graph_.factors(id).varying, graph_.factors(id).uniform});
    uses_ = graph_.count_uses(roots);
    write_prelude();
    declare_outputs(outputs);
    declare_loads();
    temporaries_ = program_.registers;
    for (NodeId id = 0; id < graph_.size(); id++)
      if (is_instruction(id)) look_ahead(id);
    for (NodeId id = 0; id < graph_.size(); id++)
      if (is_instruction(id) && !fused_[id]) graph_[id].op == Op::Special ? call(id) : emit(id);
    return std::move(program_);
  }

 private:
  using CallKey = std::pair<Special, std::array<NodeId, 3>>;
  static CallKey key_of(const Node& node) {
    return {Derivative::unpack(node.variant).function, node.arg};
  }
  bool is_instruction(NodeId id) const {
    return uses_[id] && !graph_.uniform(id) && graph_[id].arity();
  }

  void write_prelude() {
    for (NodeId id = 0; id < graph_.size(); id++) {
      if (!uses_[id] || !graph_.uniform(id)) continue;
      place_[id] = program_.prelude.size();
      Node& node = program_.prelude.emplace_back(graph_[id]);
      for (int k = 0; k < node.arity(); k++) node.arg[k] = place_[node.arg[k]];
    }
  }

  void declare_outputs(const std::vector<NodeId>& outputs) {
    for (std::size_t k = 0; k < outputs.size(); k++) {
      if (outputs[k] == Graph::kZero) continue;
      const auto [varying, factor] = graph_.factors(outputs[k]);
      if (varying != Graph::kOne && register_[varying] < 0) register_[varying] = program_.buffers++;
      program_.outputs.push_back({int(k), register_[varying], place_[factor]});
    }
    program_.registers = program_.buffers;
  }

  void declare_loads() {
    for (NodeId id = 0; id < graph_.size(); id++) {
      if (!uses_[id] || graph_.uniform(id)) continue;
      const Node& node = graph_[id];
      if (!node.arity()) {
        const int buffer = std::exchange(register_[id], program_.registers++);
        program_.gathers.push_back({register_[id], int(node.arg[0])});
        if (buffer >= 0) program_.code.push_back({Op::Mark, false, buffer, {register_[id], 0, 0}});
      }
      for (int k = 0; k < node.arity(); k++)
        if (const NodeId argument = node.arg[k];
            graph_.uniform(argument) && register_[argument] < 0)
          program_.broadcasts.push_back(
              {register_[argument] = program_.registers++, place_[argument]});
    }
  }

  // Finds the products that only one sum reads, and the derivatives that one call yields.
  void look_ahead(NodeId id) {
    const Node& node = graph_[id];
    if (node.op == Op::Special) calls_[key_of(node)].push_back(id);
    if (node.op != Op::Add && node.op != Op::Sub) return;
    for (int k = 1; k >= (node.op == Op::Sub); k--) {
      const NodeId product = node.arg[k];
      if (is_instruction(product) && graph_[product].op == Op::Mul && uses_[product] == 1) {
        fused_[product] = true;
        return;
      }
    }
  }

  int read(NodeId id) {
    if (--uses_[id] == 0 && register_[id] >= temporaries_) free_.push_back(register_[id]);
    return register_[id];
  }
  int write(NodeId id) {
    if (register_[id] >= 0) return register_[id];
    if (free_.empty()) free_.push_back(program_.registers++);
    register_[id] = free_.back();
    free_.pop_back();
    return register_[id];
  }

  void emit(NodeId id) {
    const Node& node = graph_[id];
    Instruction instruction{node.op, fused_[node.arg[0]] || fused_[node.arg[1]], 0, {}};
    if (instruction.fused) {
      const int k = fused_[node.arg[1]];
      const Node& product = graph_[node.arg[k]];
      instruction.arg = {read(product.arg[0]), read(product.arg[1]), read(node.arg[1 - k])};
    } else {
      for (int k = 0; k < node.arity(); k++) instruction.arg[k] = read(node.arg[k]);
    }
    instruction.result = write(id);
    program_.code.push_back(instruction);
  }

  void call(NodeId id) {
    const std::vector<NodeId> members = std::exchange(calls_[key_of(graph_[id])], {});
    if (members.empty()) return;
    Instruction instruction{Op::Special, false, int(program_.specials.size()), {}};
    for (NodeId member : members)
      for (int k = 0; k < graph_[id].arity(); k++) instruction.arg[k] = read(graph_[member].arg[k]);
    SpecialCall special{key_of(graph_[id]).first, 0, {}};
    for (NodeId member : members) {
      const Derivative derivative = Derivative::unpack(graph_[member].variant);
      special.order = std::max(special.order, derivative.order());
      special.results.emplace_back(derivative.orders, write(member));
    }
    program_.specials.push_back(std::move(special));
    program_.code.push_back(instruction);
  }

  const Graph& graph_;
  Program program_;
  std::vector<int> uses_, place_, register_, free_;  // place_ is in the prelude
  std::vector<bool> fused_;
  std::map<CallKey, std::vector<NodeId>> calls_;
  int temporaries_ = 0;  // the first register that may be reused
};

}  // namespace

Program assemble(const Graph& graph, const std::vector<NodeId>& outputs) {
  return Assembler(graph).run(outputs);
}

}  // namespace tmbci
