#include "draws/drawer.hpp"

#include "draws/variates.hpp"

namespace tmbci {

Drawer::Drawer(Recording& recording, std::vector<std::int64_t> starts,
               const std::vector<std::int64_t>& constants, bool with_effects)
    : drawn(recording.addends.size()),
      drawn_effects(recording.random),
      recording_(recording),
      tracer_(recording.tape),
      starts_(std::move(starts)),
      sources_(find_sources(recording)),
      targets_(sources_.size()),
      x_(sources_.size()) {
  // A source that draws integers is set aside while the others choose their variables.
  std::size_t first = 0;
  for (std::size_t k = 0; k < sources_.size() && !constants.empty();
       first += sources_[k++].call.x.size()) {
    for (std::size_t i = 0; i < sources_[k].call.x.size(); i++)
      targets_[k].push_back(constants.at(first + i));
    if (!sources_[k].is_whole || std::count(targets_[k].begin(), targets_[k].end(), -1))
      targets_[k].clear();
    sources_[k].is_whole &= !draws(k);
  }
  assign_variables(recording, tracer_, sources_, with_effects);
  const Tape& tape = recording.tape;
  for (std::uint32_t k = 0; k < sources_.size(); k++) {
    const Source& source = sources_[k];
    for (const Variable& variable : source.variables) {
      targets_[k].push_back(slot_of(variable.leaf));
      if (targets_[k].back() < 0) drawn_effects[~targets_[k].back()] = true;
    }
    for (std::uint32_t i = 0; i < targets_[k].size(); i++)
      if (!solvers_.try_emplace(targets_[k][i], Task{Task::Solve, k, i}).second)
        throw Refusal{Refusal::Circular, source.set};
    if (!draws(k)) continue;
    drawn[source.set]++;
    x_[k].resize(source.call.x.size());
    if (source.call.law == Law::Gaussian &&
        !forms_.try_emplace(k, tape, tracer_, source.call.x, source.result)
             .first->second.is_quadratic())
      throw Refusal{Refusal::NotQuadratic, source.set};
  }
  plan();
  sum_remainders();
}

std::int64_t Drawer::slot_of(NodeId leaf) const {
  if (recording_.tape[leaf].op == Op::Random) return ~std::int64_t{recording_.tape[leaf].arg[0]};
  const Element& element = recording_.elements.at(leaf);
  return starts_.at(element.item) + element.index;
}

void Drawer::sum_remainders() {
  Tape& tape = recording_.tape;
  std::vector<bool> is_drawn(tape.size());
  Scalar needed{};
  for (std::size_t k = 0; k < sources_.size(); k++) {
    is_drawn[sources_[k].term.node] = draws(k);
    for (const Variable& variable : sources_[k].variables)
      needed = tape.apply(Op::Sub, needed, variable.log_jacobian(tape));
  }
  needed_remainder = tape.node_of(needed);
  for (const Addends& set : recording_.addends) {
    Scalar total{};
    for (const Term& term : set.terms)
      if (!is_drawn[term.node]) total = tape.apply(Op::Add, total, record_term(tape, term));
    remainders.push_back(tape.node_of(total));
  }
}

std::vector<bool> Drawer::shares_arguments() const {
  const Tape& tape = recording_.tape;
  std::vector<bool> shared(tape.size()), found;
  for (const Task& task : tasks_)
    if (task.kind == Task::Evaluate) shared[task.subject] = !is_leaf(tape[task.subject].op);
  for (NodeId id = 1; id < tape.size(); id++)
    tape.for_each_argument(tape[id], [&](NodeId argument) {
      if (shared[argument] && tape[id].op != Op::Mark) shared[id] = true;
    });
  for (const NodeId id : remainders) found.push_back(shared[id]);
  return found;
}

std::vector<Drawer::Task> Drawer::needs(const Task& task) const {
  std::vector<Task> needed;
  const auto need = [&](NodeId id) { needed.push_back({Task::Evaluate, id, 0}); };
  if (task.kind == Task::Evaluate) {
    const Node& node = recording_.tape[task.subject];
    recording_.tape.for_each_argument(node, need);
    if (node.op == Op::Random || recording_.elements.count(task.subject))
      if (const auto solver = solvers_.find(slot_of(task.subject)); solver != solvers_.end())
        needed.push_back(solver->second);
  } else if (const Source& source = sources_[task.subject]; task.kind == Task::Draw) {
    for (const Scalar& argument : source.call.arguments) need(argument.node);
    if (forms_.count(task.subject))
      for (const NodeId id : forms_.at(task.subject).coefficients()) need(id);
  } else {
    needed.push_back({Task::Draw, task.subject, 0});
    if (!source.variables.empty())
      for (const Variable::Step& step : source.variables[task.element].steps) need(step.other);
  }
  return needed;
}

// A search in depth, on a stack of its own, since a chain may be millions of steps long.
void Drawer::plan() {
  enum State : std::uint8_t { New, Open, Done };
  std::vector<State> nodes(recording_.tape.size()), calls(sources_.size());
  std::unordered_map<std::int64_t, State> leaves;
  const auto state_of = [&](const Task& task) -> State& {
    if (task.kind == Task::Solve) return leaves[targets_[task.subject][task.element]];
    return (task.kind == Task::Draw ? calls : nodes)[task.subject];
  };
  for (std::uint32_t k = 0; k < sources_.size(); k++)
    for (std::uint32_t i = 0; i < targets_[k].size(); i++)
      for (std::vector<Task> stack{{Task::Solve, k, i}}; !stack.empty();) {
        const Task task = stack.back();
        State& state = state_of(task);
        if (state != New) {
          if (std::exchange(state, Done) == Open) tasks_.push_back(task);
          stack.pop_back();
          continue;
        }
        state = Open;
        for (const Task& needed : needs(task)) {
          if (state_of(needed) == Open) throw Refusal{Refusal::Circular, sources_[k].set};
          if (state_of(needed) == New) stack.push_back(needed);
        }
      }
  values_.resize(recording_.tape.size());
}

void Drawer::evaluate_node(NodeId id, const double* theta, const double* psi, const double* slots) {
  const Node& node = recording_.tape[id];
  if (has_arguments(node.op)) {
    values_[id] = evaluate(node, values_.data());
  } else if (node.op == Op::Block) {
    const Call& call = recording_.tape.call(node);
    std::vector<double> inputs;
    for (const NodeId input : call.inputs) inputs.push_back(values_[input]);
    call.block->forward(inputs.data(), &values_[id]);
  } else if (node.op == Op::Fixed || node.op == Op::Random) {
    values_[id] = (node.op == Op::Fixed ? theta : psi)[node.arg[0]];
  } else if (node.op != Op::Result) {
    values_[id] =
        node.op == Op::Datum && recording_.elements.count(id) ? slots[slot_of(id)] : node.value();
  }
}

void Drawer::draw_source(std::size_t k) {
  const DensityCall& call = sources_[k].call;
  if (call.law == Law::Gaussian) return forms_.at(k).draw(values_.data(), x_[k].data());
  std::vector<double> arguments(std::max<std::size_t>(call.arguments.size(), kMaxLawArguments));
  std::transform(call.arguments.begin(), call.arguments.end(), arguments.begin(),
                 [&](Scalar x) { return x.node ? values_[x.node] : x.value; });
  if (call.law < Law::Multinomial) {
    x_[k][0] = draw_number(call.law, arguments.data());
    return;
  }
  double total = 0;
  for (const Scalar& count : call.x) total += count.value;
  draw_classes(call.law, total, arguments.data(), call.x.size(), x_[k].data());
}

void Drawer::draw(const double* theta, double* psi, double* slots, std::uint64_t seed) {
  random_engine().seed(seed);
  for (const Task& task : tasks_) {
    if (task.kind == Task::Evaluate) evaluate_node(task.subject, theta, psi, slots);
    if (task.kind == Task::Draw) draw_source(task.subject);
    if (task.kind != Task::Solve) continue;
    const Source& source = sources_[task.subject];
    double value = x_[task.subject][task.element];
    if (!source.variables.empty())
      value = source.variables[task.element].solve(value, values_.data());
    if (!std::isfinite(value)) throw Refusal{Refusal::NotFinite, source.set};
    const std::int64_t target = targets_[task.subject][task.element];
    (target < 0 ? psi[~target] : slots[target]) = value;
  }
}

}  // namespace tmbci
