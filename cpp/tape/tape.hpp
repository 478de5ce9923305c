// The record of one run of a template: a list of nodes in the order of their evaluation.
#pragma once

#include <memory>
#include <vector>

#include "support/large_array.hpp"
#include "tape/node.hpp"
#include "tape/smooth.hpp"
#include "tape/tables.hpp"

namespace tmbci {

// A use of a Block. Its outputs are consecutive nodes.
struct Call {
  std::shared_ptr<const Block> block;
  std::vector<NodeId> inputs;
  NodeId first_output;
  int outputs;

  // Every block of random effects, or of a captured function's arguments, is Smooth.
  const Smooth& smooth() const { return dynamic_cast<const Smooth&>(*block); }
};

class Tape {
 public:
  static constexpr NodeId kMaxNodes = 400'000'000;

  Tape();

  // These fold constants and drop identities such as x * 1.
  Scalar apply(Op op, Scalar a, Scalar b = {});
  Scalar apply(Derivative derivative, const Scalar* arguments);
  void apply(std::shared_ptr<const Block> block, const Scalar* in, int n_in, Scalar* out,
             int n_out);

  NodeId leaf(Op op, int index);
  NodeId datum(double value, int item);
  NodeId mark(NodeId node, int label);
  // An Argument counts as random, so that only what has every order of derivative is applied to it.
  Scalar argument(Scalar x);
  NodeId node_of(Scalar x) { return x.node ? x.node : share(Node::pack(x.value)); }
  // The scalar for a node. Its value is known only if it is a constant.
  Scalar scalar_of(NodeId id) const {
    return nodes_[id].op == Op::Constant ? Scalar{nodes_[id].value(), 0} : Scalar{NAN, id};
  }

  // Between these, which nest, the tape keeps the value of each node that an operation reads.
  void keep_values() { keepers_++; }
  void stop_keeping_values() { keepers_--; }
  bool is_keeping_values() const { return keepers_; }
  Scalar kept(NodeId id) const {
    return nodes_[id].op == Op::Constant ? scalar_of(id) : Scalar{values_[id], id};
  }
  // Forgets all nodes from this one on.
  void rewind(NodeId size);

  // Those whose numbers its constants hold, if any. Whatever copies its nodes must share them.
  std::shared_ptr<Tables> tables;

  const Node& operator[](NodeId id) const { return nodes_[id]; }
  NodeId size() const { return size_; }
  const Call& call(const Node& node) const { return calls_[node.arg[0]]; }

  // Visits the nodes that `node` is computed from.
  template <class Visit>
  void for_each_argument(const Node& node, Visit visit) const {
    if (node.op == Op::Result) return visit(call(node).first_output);
    if (node.op == Op::Block)
      for (NodeId input : call(node).inputs) visit(input);
    for (int k = 0, n = node.arity(); k < n; k++) visit(node.arg[k]);
  }

 private:
  NodeId append(Node::Words words) {
    if (size_ == nodes_.size()) grow();
    nodes_[size_].assign(words);
    return size_++;
  }
  static std::size_t slot_of(Node::Words words) {
    return mix(mix(0, words[0]), words[1]) >> (64 - kRecentBits);
  }
  NodeId share(Node::Words words) {
    Recent& recent = recent_[slot_of(words)];
    if (recent.words[0] != words[0] || recent.words[1] != words[1]) recent = {words, append(words)};
    return recent.id;
  }
  void grow();
  void keep(const Scalar* x, int n);
  NodeId record(Op op, NodeId a, NodeId b = 0);
  Scalar simplify(Op op, Scalar a, Scalar b);

  LargeArray<Node> nodes_;
  NodeId size_ = 1;  // node 0 is the constant 0
  std::vector<Call> calls_;
  int keepers_ = 0;
  std::vector<double> values_;

  // Recent nodes by hash, so that what a loop recomputes, such as log(sd), is recorded once.
  struct Recent {
    Node::Words words;
    NodeId id;
  };
  static constexpr int kRecentBits = 11;
  std::vector<Recent> recent_;
};

}  // namespace tmbci
