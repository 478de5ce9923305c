// The formulas of one shape and its derivatives, simplified as they are built.
#pragma once

#include <unordered_map>
#include <vector>

#include "tape/node.hpp"

namespace tmbci {

// Equal formulas are one node. A node is uniform if it is the same for every term of a group;
// uniform factors move outwards, where they cost one operation per group.
class Graph {
 public:
  static constexpr NodeId kZero = 0, kOne = 1;

  // With `gated`, derivatives multiply by Gate, so that NaN stays inside an unused branch.
  explicit Graph(bool gated);

  NodeId literal(double value) { return share(Node::number(value + 0.0)); }
  NodeId input(int index, bool uniform);
  NodeId apply(Op op, NodeId a, NodeId b = 0);
  NodeId apply(Derivative derivative, std::array<NodeId, 3> arguments);

  const Node& operator[](NodeId id) const { return nodes_[id]; }
  NodeId size() const { return nodes_.size(); }
  bool uniform(NodeId id) const { return !nodes_[id].random(); }

  struct Factors {
    NodeId varying, uniform;
  };
  Factors factors(NodeId id) const;
  // How often each node is read in computing `outputs`, which count as one use each.
  std::vector<int> count_uses(const std::vector<NodeId>& outputs) const;

 private:
  NodeId share(const Node& node);
  NodeId record(Op op, NodeId a, NodeId b = 0);
  NodeId add(Op op, NodeId a, NodeId b);
  NodeId multiply(NodeId a, NodeId b);

  bool gated_;
  std::vector<Node> nodes_;
  std::unordered_map<Node::Words, NodeId, HashWords> known_;
};

}  // namespace tmbci
