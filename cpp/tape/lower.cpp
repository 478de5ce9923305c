#include "tape/lower.hpp"

#include <algorithm>
#include <unordered_map>

namespace tmbci {
namespace {

constexpr std::size_t kMaxShapeNodes = 600;
constexpr int kMaxShapeStates = 32;
constexpr int kMaxDepth = 200;       // a deeper term is part of a recursion
constexpr int kMaxInlineWidth = 12;  // an affine expression of more effects is a row
constexpr int kSharedUses = 8;       // a fixed-only node with this many users is a coefficient
constexpr int kMinTerms = 12;        // fewer do not repay the derivation of a costly kernel
constexpr std::size_t kCheapKernel = 120;  // nodes times states

class Lowering {
 public:
  Lowering(Tape& tape, int random) : tape_(tape), facts_(tape.size()), size_(tape.size()) {
    result_.random = random;
    survey();
    coefficient(tape.node_of({1, 0}));
  }

  Lowered run(const std::vector<Term>& terms) {
    for (std::size_t i = 0; i < terms.size(); i++) {
      if (tape_[terms[i].node].dependence == Dependence::Nonlinear) result_.quadratic = false;
      if (trace(terms[i], true))
        file(i);
      else
        set_aside(terms[i]);
    }
    std::vector<Term> rare;
    for (Draft& draft : drafts_) {
      if (!draft.is_rare()) continue;
      for (int i : draft.first_terms) rare.push_back(terms[i]);
      draft.group.terms = 0;
    }
    for (const Term& term : rare) set_aside(term);
    for (Draft& draft : drafts_)
      if (draft.group.terms) result_.groups.push_back(std::move(draft.group));

    if (!general_.empty())
      result_.general = extract(tape_, general_, [&](NodeId id) { return coefficient(id); });
    result_.coefficients = extract(tape_, coefficients_);
    return std::move(result_);
  }

 private:
  struct Facts {
    std::uint8_t extent;  // affine: how many effects it reads; otherwise its depth
    std::uint8_t uses;    // counted for fixed-only nodes
    std::uint16_t local;  // 1 + its place in the shape being traced
  };
  struct Draft {
    Group group;
    int states = 0;
    std::vector<int> first_terms;
    bool is_rare() const {
      return group.terms < kMinTerms && group.shape.size() * (states ? states : 16) > kCheapKernel;
    }
  };

  void survey() {
    for (NodeId id = 1; id < size_; id++) {
      const Node& node = tape_[id];
      if (node.dependence == Dependence::Fixed) {
        for (int k = 0, n = node.arity(); k < n; k++) {
          std::uint8_t& uses = facts_[node.arg[k]].uses;
          uses += uses < kSharedUses;
        }
      } else if (node.random()) {
        int extent = node.op == Op::Random;
        for (int k = 0, n = node.arity(); k < n; k++) {
          const Dependence dependence = tape_[node.arg[k]].dependence;
          const int below = facts_[node.arg[k]].extent;
          if (node.dependence == Dependence::Affine)
            extent += below;
          else
            extent = std::max(extent, dependence > Dependence::Affine ? below + 1 : 1);
        }
        facts_[id].extent = std::min(extent, 255);
      }
    }
  }

  int coefficient(NodeId id) {
    if (id == last_coefficient_.first) return last_coefficient_.second;
    const auto [place, is_new] = coefficient_of_.try_emplace(id, coefficients_.size());
    if (is_new) coefficients_.push_back(id);
    last_coefficient_ = *place;
    return place->second;
  }

  // The state that holds a Random leaf or a long affine expression.
  int state(NodeId id) {
    if (tape_[id].op == Op::Random) return tape_[id].arg[0];
    AffineRows& rows = result_.rows;
    const auto [place, is_new] = row_of_.try_emplace(id, rows.size());
    if (is_new) {
      addends_.clear();
      opened_ += flatten_affine(tape_, id, addends_);
      for (const Term& term : addends_) {
        const Node node = tape_[term.node];
        Scalar factor = term.factor ? tape_.scalar_of(term.factor) : Scalar{1, 0};
        if (!node.random()) factor = tape_.apply(Op::Mul, factor, tape_.scalar_of(term.node));
        rows.entries.push_back({node.random() ? int(node.arg[0]) : result_.random,
                                factor.node ? coefficient(factor.node) : 0,
                                factor.node ? term.scale : term.scale * factor.value});
      }
      std::sort(rows.entries.begin() + rows.starts.back(), rows.entries.end(),
                [](const auto& a, const auto& b) { return a.column < b.column; });
      rows.starts.push_back(rows.entries.size());
    }
    return result_.random + place->second;
  }

  NodeId emit(Op op, std::uint16_t variant = 0, std::array<NodeId, 3> arg = {}) {
    shape_.push_back({op, Dependence::Constant, variant, arg});
    return shape_.size() - 1;
  }
  NodeId emit_input(Op source, NodeId id) {
    inputs_.push_back(id);
    return emit(source);
  }

  // Appends the formula of a node to the shape. With `open_fixed`, fixed-only nodes that few
  // others use are part of the formula and not inputs.
  NodeId visit(NodeId id, bool open_fixed) {
    const Node& node = tape_[id];
    if (node.op == Op::Constant || node.op == Op::Datum) return emit_input(Op::Constant, id);
    if (!node.random() &&
        !(open_fixed && node.arity() && id < size_ && facts_[id].uses < kSharedUses))
      return emit_input(Op::Fixed, id);
    if (facts_[id].local) return facts_[id].local - 1;
    if (visited_.size() >= kMaxShapeNodes) fits_ = false;
    if (!fits_) return 0;
    visited_.push_back(id);

    NodeId place;
    const bool is_row =
        node.dependence == Dependence::Affine && facts_[id].extent > kMaxInlineWidth;
    if (node.op == Op::Random || is_row) {
      // Rows that keep reopening the same nodes, as cumulative sums do, cost quadratic time.
      if (++states_ > kMaxShapeStates || (is_row && opened_ > 4 * std::size_t{size_}))
        fits_ = false;
      place = emit_input(Op::Random, id);
    } else {
      std::array<NodeId, 3> arg{};
      for (int k = 0, n = node.arity(); k < n; k++) arg[k] = visit(node.arg[k], open_fixed);
      place = emit(node.op, node.variant, arg);
    }
    facts_[id].local = place + 1;
    return place;
  }

  // Writes the term into shape_ and inputs_. Returns false if it is too large.
  bool trace(const Term& term, bool open_fixed) {
    const Node& root = tape_[term.node];
    if (root.dependence > Dependence::Affine && facts_[term.node].extent > kMaxDepth) return false;
    if (!root.random() && open_fixed && !is_shallow(term.node)) return false;
    shape_.clear(), inputs_.clear(), visited_.clear();
    fits_ = true, states_ = 0, scale_ = term.scale;
    NodeId value = visit(term.node, open_fixed && !root.random());
    for (NodeId id : visited_) facts_[id].local = 0;
    if (term.factor) value = emit(Op::Mul, 0, {value, emit_input(Op::Fixed, term.factor), 0});
    emit(Op::Mul, 0, {value, emit(Op::Constant), 0});
    return fits_;
  }

  // Whether a fixed-only node is outside any long recursion. The nodes come in tape order.
  bool is_shallow(NodeId id) {
    if (id >= size_) return false;
    if (depth_.empty()) depth_.resize(size_);
    for (; surveyed_ <= id; surveyed_++) {
      const Node& node = tape_[surveyed_];
      if (node.dependence != Dependence::Fixed || facts_[surveyed_].uses >= kSharedUses) continue;
      for (int k = 0, n = node.arity(); k < n; k++)
        depth_[surveyed_] =
            std::max<int>(depth_[surveyed_], std::min(depth_[node.arg[k]] + 1, 255));
    }
    return depth_[id] <= kMaxDepth;
  }

  Draft& draft_for_shape() {
    const auto matches = [&](int index) {
      const Shape& other = drafts_[index].group.shape;
      return other.size() == shape_.size() &&
             !std::memcmp(other.data(), shape_.data(), shape_.size() * sizeof(Node));
    };
    for (int index : recent_)
      if (index >= 0 && matches(index)) return drafts_[index];

    std::uint64_t hash = 0;
    for (const Node& node : shape_) hash = mix(mix(hash, node.words()[0]), node.words()[1]);
    std::vector<int>& candidates = drafts_by_hash_[hash];
    auto found = std::find_if(candidates.begin(), candidates.end(), matches);
    if (found == candidates.end()) {
      found = candidates.insert(found, drafts_.size());
      Draft& draft = drafts_.emplace_back();
      draft.group.shape = shape_;
      draft.states = states_;
      for (const Node& node : shape_)
        if (node.op < Op::Block) draft.group.columns.push_back({node.op, {}, {}});
    }
    recent_ = {*found, recent_[0], recent_[1], recent_[2]};
    return drafts_[*found];
  }

  // Adds the traced term to the group of its shape.
  void file(int term_index) {
    Draft& draft = draft_for_shape();
    if (draft.group.terms++ < kMinTerms) draft.first_terms.push_back(term_index);
    for (std::size_t k = 0; k < draft.group.columns.size(); k++) {
      Column& column = draft.group.columns[k];
      if (column.source == Op::Random)
        column.indices.push_back(state(inputs_[k]));
      else if (column.source == Op::Fixed)
        column.indices.push_back(coefficient(inputs_[k]));
      else
        push_constant(column, k < inputs_.size() ? tape_[inputs_[k]].value() : scale_);
    }
  }

  // A column of constants holds one value for as long as all are equal.
  static void push_constant(Column& column, double value) {
    const int n = column.indices.size();
    if (n > 0 && column.constants.size() == 1 && column.constants[0] == value) {
      column.indices = Indices(0, 0, n + 1);
      return;
    }
    if (n > 1 && column.constants.size() == 1) column.constants.resize(n, column.constants[0]);
    column.constants.push_back(value);
    column.indices = Indices(0, n > 0, n + 1);
  }

  // A term without a group goes to the general tape or, if fixed-only, becomes a coefficient.
  void set_aside(const Term& term) {
    if (!tape_[term.node].random()) {
      trace(term, false);
      return file(-1);
    }
    Scalar value = tape_.apply(Op::Mul, {term.scale, 0}, tape_.scalar_of(term.node));
    if (term.factor) value = tape_.apply(Op::Mul, value, tape_.scalar_of(term.factor));
    general_.push_back(value.node);
  }

  Tape& tape_;
  LargeArray<Facts> facts_;
  const NodeId size_;  // of the tape when it was surveyed
  std::vector<std::uint8_t> depth_;
  NodeId surveyed_ = 1;
  Lowered result_;

  std::vector<NodeId> coefficients_, general_;
  std::unordered_map<NodeId, int> coefficient_of_, row_of_;
  std::pair<NodeId, int> last_coefficient_{0, 0};
  std::vector<Term> addends_;
  std::size_t opened_ = 0;

  std::vector<Draft> drafts_;
  std::unordered_map<std::uint64_t, std::vector<int>> drafts_by_hash_;
  std::array<int, 4> recent_{-1, -1, -1, -1};

  // The term being traced.
  Shape shape_;
  std::vector<NodeId> inputs_, visited_;
  double scale_ = 0;
  int states_ = 0;
  bool fits_ = true;
};

}  // namespace

Lowered lower(Tape& tape, const std::vector<Term>& seeds, int fixed, int random) {
  const Sum sum = flatten(tape, seeds);
  Lowered lowered = Lowering(tape, random).run(sum.terms);
  lowered.fixed = fixed;
  lowered.constant = sum.constant;
  return lowered;
}

}  // namespace tmbci
