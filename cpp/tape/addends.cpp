#include "tape/addends.hpp"

#include <algorithm>
#include <map>

namespace tmbci {
namespace {

// Hashes of nodes, which are equal between recordings if their formulas are.
class Fingerprints {
 public:
  struct Print {
    std::uint64_t formula;
    NodeId last_effect;
  };

  const Print& of(const Tape& tape, NodeId id) {
    while (prints_.size() <= id) {
      const NodeId next = prints_.size();
      const Node& node = tape[next];
      const bool is_call = node.op == Op::Block || node.op == Op::Result;
      Print print{mix(int(node.op), is_call ? next - tape.call(node).first_output : node.variant),
                  node.op == Op::Random ? node.arg[0] + 1 : 0};
      if (is_leaf(node.op)) print.formula = HashWords()(node.words());
      tape.for_each_argument(node, [&](NodeId argument) {
        print.formula = mix(print.formula, prints_[argument].formula);
        print.last_effect = std::max(print.last_effect, prints_[argument].last_effect);
      });
      prints_.push_back(print);
    }
    return prints_[id];
  }

 private:
  std::vector<Print> prints_;
};

// Unlike `mix`, this spreads every bit, so that sums of results do not collide.
std::uint64_t scramble(std::uint64_t word) { return mix(mix(mix(1, word), word >> 32), word); }

class Descent {
 public:
  Descent(Tape& tape, Tracer& tracer, NodeId objective, const std::vector<int>& sites)
      : tape_(tape), tracer_(tracer), sites_(sites), uses_(objective + 1) {
    for (NodeId id = 1; id <= objective; id++)
      tape.for_each_argument(tape[id], [&](NodeId used) { uses_[used] += uses_[used] < 2; });
    reach(objective, {1, 0}, site_of(objective));
  }

  std::vector<Addends> run() {
    while (!pending_.empty()) {
      std::pop_heap(pending_.begin(), pending_.end());
      Reached sum = pending_.back();
      for (pending_.pop_back(); !pending_.empty() && pending_[0].node == sum.node;
           pending_.pop_back()) {
        sum.weight = tape_.apply(Op::Add, sum.weight, pending_[0].weight);
        std::pop_heap(pending_.begin(), pending_.end());
      }
      open(sum);
    }
    for (Addends& addends : all_) std::reverse(addends.terms.begin(), addends.terms.end());
    return std::move(all_);
  }

 private:
  struct Reached {
    NodeId node;
    Scalar weight;
    int adder;
    bool operator<(const Reached& other) const { return node < other.node; }
  };

  int site_of(NodeId id) const { return sites_.empty() ? 0 : sites_[id]; }

  // A linear predictor stays whole. It differs from a running total by having other uses.
  bool is_sum(NodeId id) const {
    const Node& node = tape_[id];
    if (node.op == Op::Add || node.op == Op::Sub || node.op == Op::Neg)
      return node.curved() || (uses_[id] < 2 && (node.random() || !sites_.empty()));
    if (!node.curved() || (node.op != Op::Mul && node.op != Op::Div)) return false;
    return !tape_[node.arg[1]].random() || (node.op == Op::Mul && !tape_[node.arg[0]].random());
  }

  void open(const Reached& sum) {
    const Node node = tape_[sum.node];
    NodeId a = node.arg[0], b = node.arg[1];
    const auto negated = [&] { return tape_.apply(Op::Neg, sum.weight); };
    if (node.op == Op::Neg) return reach(a, negated(), sum.adder);
    if (node.op == Op::Add || node.op == Op::Sub) {
      reach(b, node.op == Op::Add ? sum.weight : negated(), site_of(sum.node));
      return reach(a, sum.weight, site_of(sum.node));
    }
    if (!tape_[a].random()) std::swap(a, b);
    reach(a, tape_.apply(node.op, sum.weight, tape_.scalar_of(b)), sum.adder);
  }

  void reach(NodeId id, Scalar weight, int adder) {
    if (!is_sum(id)) return file({weight.node ? 1 : weight.value, weight.node, id}, adder);
    pending_.push_back({id, weight, adder});
    std::push_heap(pending_.begin(), pending_.end());
  }

  // What has several uses may have been computed for another statement.
  void file(const Term& term, int adder) {
    const Node& node = tape_[term.node];
    const bool is_own = node.op == Op::Mark || (uses_[term.node] < 2 && !is_leaf(node.op));
    const int site = is_own ? site_of(term.node) : adder;
    const Origin origin = tracer_.origin(term.node);
    const bool observed = tracer_.is_observed(term.node) || tracer_.is_observed(term.factor);
    const auto [place, is_new] =
        places_.try_emplace({site, adder, origin, node.dependence, observed}, all_.size());
    if (is_new) all_.push_back({site, adder, origin, node.dependence, observed, {}});
    Addends& addends = all_[place->second];
    addends.terms.push_back(term);
    if (sites_.empty()) return;
    const std::uint64_t weight =
        mix(prints_.of(tape_, term.factor).formula, bit_cast<std::uint64_t>(term.scale));
    const Fingerprints::Print print = prints_.of(tape_, term.node);
    addends.formulas += scramble(mix(weight, print.formula));
    addends.effects += scramble(print.last_effect);
  }

  Tape& tape_;
  Tracer& tracer_;
  const std::vector<int>& sites_;
  LargeArray<std::uint8_t> uses_;  // up to 2
  std::vector<Reached> pending_;   // a heap, with the latest node on top
  std::map<std::tuple<int, int, Origin, Dependence, bool>, int> places_;
  std::vector<Addends> all_;
  Fingerprints prints_;
};

}  // namespace

std::vector<Addends> find_addends(Tape& tape, Tracer& tracer, NodeId objective,
                                  const std::vector<int>& sites) {
  return Descent(tape, tracer, objective, sites).run();
}

bool shares_predictor(const Tape& tape, const Addends& set,
                      const std::vector<const Addends*>& others) {
  enum : std::uint8_t { kOwn = 1, kOthers = 2 };
  LargeArray<std::uint8_t> readers(tape.size());
  for (const Addends* other : others)
    for (const Term& term : other->terms) readers[term.node] = kOthers;
  readers[set.terms[0].node] |= kOwn;
  for (NodeId id = tape.size(); id-- > 1;) {
    if (!readers[id] || !tape[id].random() || tape[id].op == Op::Random) continue;
    if (readers[id] == (kOwn | kOthers)) return true;
    tape.for_each_argument(tape[id], [&](NodeId argument) { readers[argument] |= readers[id]; });
  }
  return false;
}

}  // namespace tmbci
