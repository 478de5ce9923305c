#include "kernels/schedule.hpp"

#include <algorithm>
#include <numeric>

#include "support/wide.hpp"

namespace tmbci {
namespace {

constexpr NodeId kWindow = 1 << 14;  // nodes that are reordered together, and stay in the cache

class Scheduler {
 public:
  Scheduler(const Subtape& tape, Schedule& result)
      : tape_(tape),
        nodes_(tape.nodes),
        result_(result),
        facts_(nodes_.size()),
        place_(nodes_.size()) {}

  void run() {
    survey();
    place_leaves();
    for (NodeId first = tape_.leaves; first < nodes_.size(); first += kWindow)
      for (NodeId id : in_order(first, std::min<std::size_t>(first + kWindow, nodes_.size())))
        emit(id);
    for (NodeId id : tape_.outputs) result_.outputs.push_back(place_[id]);
  }

 private:
  struct Facts {
    std::uint8_t uses;  // up to 2
    bool is_read;       // by an operation
    bool is_inlined;    // in the one sum that uses it
    bool is_placed;     // of a constant: whether it is read as a value, and not only as a weight
    std::uint16_t level;
  };
  struct Step {
    NodeId id;
    std::uint16_t level;
    Op op;
  };

  // The argument that is the weight of a product with a constant, or -1.
  int weight_in(const Node& node) const {
    for (int k = 0; k < 2 && node.op == Op::Mul; k++)
      if (const Node& factor = nodes_[node.arg[k]];
          factor.op == Op::Constant && !is_huge(factor.value()))
        return k;
    return -1;
  }
  static bool adds(const Node& node) { return node.op == Op::Add || node.op == Op::Sub; }
  bool is_sum(const Node& node) const {
    return adds(node) || node.op == Op::Neg || weight_in(node) >= 0;
  }

  // A sum takes in the sum to its left, and weighted values on either side.
  void survey() {
    const auto use = [&](NodeId id) { facts_[id].uses += facts_[id].uses < 2; };
    for (NodeId id : tape_.outputs) use(id), use(id);
    const auto read = [&](NodeId id) { use(id), facts_[id].is_read = true; };
    for (const Call& call : tape_.calls)
      for (NodeId input : call.inputs) read(input), facts_[input].is_placed = true;
    for (NodeId id = tape_.leaves; id < nodes_.size(); id++) {
      const Node& node = nodes_[id];
      for (int k = 0, n = node.arity(), weight = weight_in(node); k < n; k++)
        read(node.arg[k]), facts_[node.arg[k]].is_placed |= k != weight;
    }
    for (NodeId id = tape_.leaves; id < nodes_.size(); id++)
      for (int k = 0; k < 2 && adds(nodes_[id]); k++) {
        const NodeId argument = nodes_[id].arg[k];
        const Node& node = nodes_[argument];
        facts_[argument].is_inlined =
            facts_[argument].uses == 1 && (adds(node) ? k == 0 : is_sum(node));
      }
    for (NodeId id : tape_.outputs) facts_[id].is_placed = true;
  }

  void place_leaves() {
    for (NodeId id = 0; id < tape_.leaves; id++) {
      if (nodes_[id].op == Op::Fixed) {
        place_[id] = nodes_[id].arg[0];
      } else if (facts_[id].is_placed) {
        place_[id] = result_.fixed + result_.constants.size();
        result_.constants.push_back(nodes_[id].value());
      }
    }
    result_.size = result_.fixed + result_.constants.size();
  }

  // By level and then by operation. What nothing reads waits for the last level.
  const std::vector<NodeId>& in_order(NodeId first, NodeId end) {
    steps_.clear();
    std::uint16_t last = 0;
    for (NodeId id = first; id < end; id++) {
      const Node& node = nodes_[id];
      std::uint16_t& level = facts_[id].level;
      if (node.op == Op::Result) {
        const NodeId block = tape_.calls[node.arg[0]].first_output;
        level = block >= first ? facts_[block].level : 0;
        continue;
      }
      const auto follow = [&](NodeId argument) {
        if (argument >= first) level = std::max(level, facts_[argument].level);
      };
      if (node.op == Op::Block)
        for (NodeId input : tape_.calls[node.arg[0]].inputs) follow(input);
      for (int k = 0, n = node.arity(); k < n; k++) follow(node.arg[k]);
      if (facts_[id].is_inlined) continue;
      last = std::max(last, ++level);
      steps_.push_back({id, level, is_sum(node) ? Schedule::kSum : node.op});
    }
    for (Step& step : steps_)
      if (!facts_[step.id].is_read && step.op != Op::Block) step.level = last;
    sort_steps(int(Op::Special), [](const Step& step) { return int(step.op); });
    sort_steps(last, [](const Step& step) { return step.level; });
    order_.clear();
    for (const Step& step : steps_) order_.push_back(step.id);
    return order_;
  }

  template <class Key>
  void sort_steps(int largest, Key key) {
    std::vector<NodeId> next(largest + 2);
    for (const Step& step : steps_) next[key(step) + 1]++;
    std::partial_sum(next.begin(), next.end(), next.begin());
    sorted_.resize(steps_.size());
    for (const Step& step : steps_) sorted_[next[key(step)]++] = step;
    steps_.swap(sorted_);
  }

  void emit(NodeId id) {
    Node node = nodes_[id];
    if (node.op == Op::Block) return emit_call(tape_.calls[node.arg[0]]);
    latest_input_ = 0;
    if (is_sum(node)) {
      add_addends(id);
      result_.sum_starts.push_back(result_.addends.size());
      return extend(id, Schedule::kSum, result_.sum_starts.size() - 2);
    }
    for (int k = 0, n = node.arity(); k < n; k++) node.arg[k] = input(node.arg[k]);
    if (node.op == Op::Special) {
      result_.specials.push_back(node);
      return extend(id, node.op, result_.specials.size() - 1);
    }
    result_.pairs.push_back({node.arg[0], node.arg[1]});
    extend(id, node.op, result_.pairs.size() - 1);
  }

  NodeId input(NodeId id) {
    latest_input_ = std::max(latest_input_, place_[id]);
    return place_[id];
  }

  void extend(NodeId id, Op op, NodeId item) {
    std::vector<Schedule::Run>& runs = result_.runs;
    if (runs.empty() || runs.back().op != op || latest_input_ >= runs.back().first)
      runs.push_back({op, result_.size, 0, item});
    runs.back().size++;
    place_[id] = result_.size++;
  }

  void add_addends(NodeId root) {
    const auto add = [&](NodeId id, double weight) {
      if (id == root || facts_[id].is_inlined) {
        const Node& node = nodes_[id];
        const int k = weight_in(node);
        weight *= k < 0 ? -1 : nodes_[node.arg[k]].value();
        id = node.arg[k == 0];
      }
      result_.addends.push_back(input(id)), result_.weights.push_back(weight);
    };
    const std::size_t first = result_.addends.size();
    NodeId id = root;
    for (; adds(nodes_[id]) && (id == root || facts_[id].is_inlined); id = nodes_[id].arg[0])
      add(nodes_[id].arg[1], nodes_[id].op == Op::Add ? 1 : -1);
    add(id, 1);
    std::reverse(result_.addends.begin() + first, result_.addends.end());
    std::reverse(result_.weights.begin() + first, result_.weights.end());
  }

  void emit_call(const Call& call) {
    std::vector<Schedule::Stretch> inputs;
    for (NodeId id : call.inputs) {
      if (inputs.empty() || inputs.back().first + inputs.back().size != place_[id])
        inputs.push_back({place_[id], 0});
      inputs.back().size++;
    }
    result_.runs.push_back(
        {Op::Block, result_.size, NodeId(call.outputs), NodeId(result_.calls.size())});
    result_.calls.push_back({call.block, std::move(inputs), call.inputs.size()});
    for (int k = 0; k < call.outputs; k++) place_[call.first_output + k] = result_.size++;
  }

  const Subtape& tape_;
  const std::vector<Node>& nodes_;
  Schedule& result_;
  LargeArray<Facts> facts_;
  LargeArray<NodeId> place_;
  std::vector<Step> steps_, sorted_;
  std::vector<NodeId> order_;
  NodeId latest_input_ = 0;
};

}  // namespace

Schedule::Schedule(const Subtape& tape, int fixed) : fixed(fixed) { Scheduler(tape, *this).run(); }

}  // namespace tmbci
