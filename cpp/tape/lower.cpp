#include "tape/lower.hpp"

#include <algorithm>
#include <unordered_map>

namespace tmbci {
namespace {

// Wide terms may share most of their steps, as the classes of a composition share their total.
// Kernels would repeat those, so such terms join the general tape, unless they are so many that
// their long vectors make up for it.
constexpr int kWideStates = 7;
constexpr double kLeastOwnShare = 0.5;
constexpr std::size_t kMostOverlapping = 20'000;
// Rows that keep reopening the same nodes, as cumulative sums do, cost quadratic time.
constexpr std::size_t kOpeningsPerNode = 4;

class Lowering {
 public:
  Lowering(Tape& tape, int random, Placements* placements)
      : tape_(tape),
        placements_(placements),
        reader_(tape),
        opening_budget_(kOpeningsPerNode * std::size_t{tape.size()}) {
    result_.random = random;
    coefficient(tape.node_of({1, 0}));
  }

  Lowered run(const std::vector<Term>& terms) {
    std::vector<Term> wide;
    for (const Term& term : terms) {
      if (tape_[term.node].dependence == Dependence::Nonlinear) result_.quadratic = false;
      if (const Misfit misfit = reader_.read(term, true); misfit != Misfit::None) {
        set_aside(term, misfit);
      } else if (reader_.states() < kWideStates || wide.size() > kMostOverlapping) {
        file(term);
      } else {
        reader_.claim(term);
        wide.push_back(term);
      }
    }
    const bool are_few = wide.size() <= kMostOverlapping;
    for (const Term& term : wide)
      if (const Misfit misfit = reader_.read(term, true); misfit != Misfit::None)
        set_aside(term, misfit);
      else if (are_few && reader_.own_share(term) < kLeastOwnShare)
        set_aside(term, Misfit::SharedSteps);
      else
        file(term);
    for (const Term& term : grouping_.drop_rare()) set_aside(term, Misfit::Rare);
    result_.groups = grouping_.take();
    if (!general_.empty())
      result_.general = extract(tape_, general_, [&](NodeId id) { return coefficient(id); });
    result_.coefficients = extract(tape_, coefficients_);
    if (placements_) placements_->coefficients = coefficients_;
    return std::move(result_);
  }

 private:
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
      if (placements_) placements_->rows.push_back(id);
      opened_ += flatten_affine(tape_, id, addends_);
      if (opened_ > opening_budget_) reader_.forbid_rows();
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

  // Adds the term that was last read to the group of its shape.
  void file(const Term& term) {
    const std::vector<NodeId>& inputs = reader_.inputs();
    Group& group = grouping_.add(term, reader_.shape(), reader_.states());
    if (placements_) placements_->grouped.emplace_back(term.node, group.number);
    for (std::size_t k = 0; k < group.columns.size(); k++) {
      Column& column = group.columns[k];
      if (column.source == Op::Random)
        column.indices.push_back(state(inputs[k]));
      else if (column.source == Op::Fixed)
        column.indices.push_back(coefficient(inputs[k]));
      else
        column.push_constant(k < inputs.size() ? tape_[inputs[k]].value() : term.scale);
    }
  }

  // A term without a group goes to the general tape or, if fixed-only, becomes a coefficient.
  void set_aside(const Term& term, Misfit misfit) {
    if (!tape_[term.node].random()) {
      reader_.read(term, false);
      return file(term);
    }
    if (placements_) placements_->set_aside.emplace_back(term.node, misfit);
    general_.push_back(record_term(tape_, term).node);
  }

  Tape& tape_;
  Placements* placements_;
  ShapeReader reader_;
  Grouping grouping_;
  Lowered result_;

  std::vector<NodeId> coefficients_, general_;
  std::unordered_map<NodeId, int> coefficient_of_, row_of_;
  std::pair<NodeId, int> last_coefficient_{0, 0};
  std::vector<Term> addends_;
  std::size_t opened_ = 0, opening_budget_;
};

}  // namespace

Lowered lower(Tape& tape, const std::vector<Term>& seeds, int fixed, int random,
              Placements* placements) {
  const Sum sum = flatten(tape, seeds);
  Lowered lowered = Lowering(tape, random, placements).run(sum.terms);
  lowered.fixed = fixed;
  lowered.constant = sum.constant;
  return lowered;
}

}  // namespace tmbci
