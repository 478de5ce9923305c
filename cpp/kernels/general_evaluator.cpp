#include "kernels/general_evaluator.hpp"

#include "support/stopwatch.hpp"
#include "tape/range.hpp"

namespace tmbci {

template <class Real>
void GeneralEvaluator<Real>::linearise(const Real* coefficients, const Real* psi, int order) {
  const Subtape& tape = general_.tape_;
  auto& [partials, adjoint] = at_;
  sweep_.forward(coefficients, psi);
  partials.compute(sweep_.values().data(), order);
  adjoint.assign(tape.nodes.size(), 0);
  for (NodeId id : tape.outputs) adjoint[id]++;
  sweep_back(general_.layout_.first, partials.first, adjoint);
  if (order >= 2) partials.weigh_blocks(adjoint.data());
}

template <class Real>
Real GeneralEvaluator<Real>::evaluate(const Real* coefficients, const Real* psi, Real* gradient,
                                      Real* hessian) {
  const Lap lap(Part::General);
  linearise(coefficients, psi, hessian ? 2 : 1);
  for (std::size_t k = 0; k < general_.leaves_.size(); k++)
    gradient[general_.effect(k)] += at_.adjoint[general_.leaves_[k]];
  if (hessian) general_.is_reduced() ? reduced_.add(at_, hessian) : coloured_.add(at_, hessian);
  long double value = 0;
  for (NodeId id : general_.tape_.outputs) value += sweep_.values()[id];
  return value;
}

template <class Real>
void GeneralEvaluator<Real>::deliver(Along<Real>& sources, Real* psi_bar,
                                     Real* coefficient_bar) const {
  complete(at_, sources);
  sweep_back(general_.layout_.first_fixed, at_.partials.first_fixed, sources.bar);
  for (NodeId id = 0; id < general_.tape_.leaves; id++) {
    const Node& leaf = general_.tape_.nodes[id];
    if (leaf.op == Op::Fixed) coefficient_bar[leaf.arg[0]] += sources.bar[id];
    if (leaf.op == Op::Random && psi_bar) psi_bar[leaf.arg[0]] += sources.bar[id];
  }
}

template <class Real>
void GeneralEvaluator<Real>::pull_back(const Real* coefficients, const Real* psi, const Real* H_bar,
                                       Real* psi_bar, Real* coefficient_bar) {
  const Lap lap(Part::General);
  linearise(coefficients, psi, H_bar ? 3 : 1);
  sources_.clear(at_.adjoint.size());
  for (NodeId id : general_.tape_.outputs) sources_.bar[id]++;
  if (H_bar)
    general_.is_reduced() ? reduced_.pull_back(at_, H_bar, sources_)
                          : coloured_.pull_back(at_, H_bar, sources_);
  deliver(sources_, psi_bar, coefficient_bar);
}

template <class Real>
void GeneralEvaluator<Real>::pull_back_slope(const Real* v, Real* coefficient_bar) {
  const Lap lap(Part::General);
  sources_.clear(at_.adjoint.size());
  for (std::size_t k = 0; k < general_.leaves_.size(); k++)
    sources_.tangent[general_.leaves_[k]] = v[general_.effect(k)];
  deliver(sources_, nullptr, coefficient_bar);
}

template <>
Strain GeneralEvaluator<double>::strain() const {
  Strain strain = strain_of(general_.tape_.nodes, sweep_.values());
  strain.extreme |= any_huge(at_.adjoint);
  for (const Call& call : general_.tape_.calls)
    for (NodeId input : call.inputs) strain.extreme |= is_tiny(sweep_.values()[input]);
  return strain;
}

template class GeneralEvaluator<double>;
template class GeneralEvaluator<Wide>;

}  // namespace tmbci
