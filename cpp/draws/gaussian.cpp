#include "draws/gaussian.hpp"

#include <set>

#include "draws/variates.hpp"

namespace tmbci {

GaussianForm::GaussianForm(const Tape& tape, Tracer& tracer, const std::vector<Scalar>& x,
                           NodeId result)
    : n_(x.size()), steps_(n_, {Op::Random, 1, -1, -1}) {
  std::unordered_map<NodeId, int> places;
  NodeId first = result;
  for (int i = 0; i < n_; i++) places[x[i].node] = i, first = std::min(first, x[i].node);
  std::set<NodeId> cone;
  for (std::vector<NodeId> pending{result}; !pending.empty();) {
    const NodeId id = pending.back();
    pending.pop_back();
    const bool may_read_x = id > first && (tape[id].random() || tracer.is_observed(id));
    if (may_read_x && !places.count(id) && cone.insert(id).second)
      for (int k = 0; k < tape[id].arity(); k++) pending.push_back(tape[id].arg[k]);
  }
  const auto is_step = [&](NodeId id) { return places.count(id) && places[id] >= 0; };
  const auto place_of = [&](NodeId id) {
    const auto [entry, is_new] = places.try_emplace(id, ~int(coefficients_.size()));
    if (is_new) coefficients_.push_back(id);
    return entry->second;
  };
  for (const NodeId id : cone) {
    const Node& node = tape[id];
    if (std::none_of(node.arg.begin(), node.arg.begin() + node.arity(), is_step)) continue;
    const int a = place_of(node.arg[0]), b = place_of(node.arg[node.arity() > 1]);
    places[id] = steps_.size();
    append(node.op == Op::Square ? Op::Mul : node.op, a, b);
  }
  is_quadratic_ &= is_step(result) && steps_.back().degree == 2;
}

void GaussianForm::append(Op op, int a, int b) {
  if (op == Op::Mul && a < 0) std::swap(a, b);
  const int degree =
      op == Op::Mul ? degree_of(a) + degree_of(b) : std::max(degree_of(a), degree_of(b));
  const bool is_polynomial =
      op == Op::Div ? b < 0 : is_arithmetic(op) || op == Op::Neg || op == Op::Mark;
  is_quadratic_ &= is_polynomial && degree <= 2;
  steps_.push_back({op, degree, a, b});
}

namespace {

// Calls visit(argument, slope) for each argument of a step that is linear in what reads x.
template <class Visit>
void for_each_part(Op op, int a, int b, const std::vector<double>& coefficients, Visit visit) {
  if (op == Op::Mul) return visit(a, coefficients[~b]);
  if (op == Op::Div) return visit(a, 1 / coefficients[~b]);
  if (a >= 0) visit(a, op == Op::Neg ? -1 : 1);
  if (b >= 0 && (op == Op::Add || op == Op::Sub)) visit(b, op == Op::Sub ? -1 : 1);
}

}  // namespace

std::vector<GaussianForm::Linear> GaussianForm::linear_forms() const {
  std::vector<Linear> forms(steps_.size());
  for (int i = 0; i < n_; i++) forms[i] = {{i, 1}};
  for (std::size_t s = n_; s < steps_.size(); s++)
    if (const Step& step = steps_[s]; step.degree == 1)
      for_each_part(step.op, step.a, step.b, factorised_at_, [&](int part, double slope) {
        for (const auto& [i, weight] : forms[part]) forms[s].emplace_back(i, slope * weight);
      });
  return forms;
}

// Weights pass down through the sums, to products of two linear forms.
void GaussianForm::factorise() {
  const std::vector<Linear> forms = linear_forms();
  std::vector<double> weights(steps_.size());
  weights.back() = 1;
  std::vector<int> products;
  for (int s = steps_.size(); s-- > n_;) {
    const Step& step = steps_[s];
    if (step.degree < 2) continue;
    if (step.op == Op::Mul && step.b >= 0)
      products.push_back(s);
    else
      for_each_part(step.op, step.a, step.b, factorised_at_,
                    [&](int part, double slope) { weights[part] += slope * weights[s]; });
  }
  const auto for_each_entry = [&](auto add) {
    for (const int s : products)
      for (const auto& [i, left] : forms[steps_[s].a])
        for (const auto& [j, right] : forms[steps_[s].b])
          add(i, j, (i == j ? 2 : 1) * weights[s] * left * right);
  };
  const auto analysis = analyse(Pattern::build(
      n_, [&](auto add) { for_each_entry([&](int i, int j, double) { add(i, j); }); }));
  const Pattern& pattern = analysis->matrix;
  std::vector<double> Q(pattern.entries());
  for_each_entry([&](int i, int j, double q) { Q[pattern.find(i, j)] += q; });
  // Rounding may leave a singular Q with positive pivots.
  constexpr double kSingular = 1e-13;
  factor_ = make_cholesky(analysis);
  if (!factor_->factorise(Q.data()) || !zero_pivots(pattern, Q.data(), kSingular).empty())
    factor_.reset();
}

void GaussianForm::draw(const double* values, double* x) {
  std::vector<double> at;
  for (const NodeId id : coefficients_) at.push_back(values[id]);
  if (!factor_ || at != factorised_at_) factorised_at_ = std::move(at), factorise();
  for (int i = 0; i < n_; i++) x[i] = factor_ ? draw_normal() : NAN;
  if (factor_) factor_->correlate(x);
}

}  // namespace tmbci
