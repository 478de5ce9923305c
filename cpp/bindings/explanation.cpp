// Each stage of a model as plain lists, and the time of each part, for Python to print.
#include "bindings/bindings.hpp"
#include "host/origins.hpp"
#include "laplace/laplace.hpp"
#include "support/stopwatch.hpp"

namespace tmbci::bindings {
namespace {

using namespace py::literals;

constexpr const char* kOps[] = {
    "constant", "datum", "fixed", "random",        "block",    "result",     "add",      "sub",
    "mul",      "div",   "gate",  "log_space_add", "less",     "less_equal", "equal",    "neg",
    "square",   "sqrt",  "exp",   "log",           "log1p",    "expm1",      "logistic", "abs",
    "sign",     "sin",   "cos",   "tan",           "asin",     "acos",       "atan",     "sinh",
    "cosh",     "tanh",  "asinh", "acosh",         "atanh",    "erf",        "erfc",     "floor",
    "ceil",     "round", "trunc", "hold",          "argument", "mark",       "special"};
static_assert(std::size(kOps) == int(Op::Special) + 1);
constexpr const char* kMisfits[] = {"",          "recursion",    "large", "block",
                                    "long sums", "shared steps", "rare"};
static_assert(std::size(kMisfits) == int(Misfit::Rare) + 1);
constexpr const char* kParts[] = {"coefficients", "group", "rows",      "general",
                                  "factor",       "wide",  "quadrature"};
static_assert(std::size(kParts) == int(Part::Quadrature) + 1);

// With a prime for each order.
std::string name_of(Derivative derivative) {
  const bool is_known = is_built_in(derivative.function);
  return std::string(is_known ? special_names()[int(derivative.function)] : "atomic") +
         std::string(derivative.order(), '\'');
}

// (name, arguments, a leaf's index or value, dependence)
py::tuple to_step(const Node& node) {
  return py::make_tuple(
      node.op == Op::Special ? name_of(Derivative::unpack(node.variant)) : kOps[int(node.op)],
      std::vector(node.arg.begin(), node.arg.begin() + node.arity()),
      holds_number(node.op) ? node.value() : node.arg[0], int(node.dependence));
}

py::list to_steps(const std::vector<Node>& nodes) {
  py::list steps;
  for (const Node& node : nodes) steps.append(to_step(node));
  return steps;
}

// The first operations and the leaves that they read, by node, each with its open calls.
py::dict first_steps(const Recording& recording, int count) {
  const Tape& tape = recording.tape;
  const std::vector<int>& sites = recording.sites.of_nodes();
  py::dict steps;
  const auto add = [&](NodeId id) {
    const auto calls = recording.sites.calls(id < sites.size() ? sites[id] : 0);
    steps[py::int_(id)] = py::make_tuple(py::tuple(py::cast(calls)), to_step(tape[id]));
  };
  for (NodeId id = 0; id < tape.size() && count > 0; id++) {
    const Node& node = tape[id];
    if (is_leaf(node.op) || node.op == Op::Result) continue;
    std::for_each_n(node.arg.begin(), node.arity(), add);
    add(id), count--;
  }
  return steps;
}

// Each instruction is (the registers that it writes, name, those that it reads).
py::dict to_python(const Program& program) {
  py::list code, gathers, broadcasts, outputs;
  for (const auto& [op, fused, result, arg] : program.code) {
    std::vector<int> results{result};
    std::string name = join(fused ? "fused_" : "", op == Op::Mark ? "copy" : kOps[int(op)]);
    int arity = fused ? 3 : is_binary(op) ? 2 : 1;
    if (op == Op::Special) {
      const SpecialCall& call = program.specials[result];
      results.clear();
      for (const auto& [orders, target] : call.results) results.push_back(target);
      name = name_of({call.function}), arity = arity_of(call.function);
    }
    code.append(py::make_tuple(results, name, std::vector(arg.begin(), arg.begin() + arity)));
  }
  for (const auto& [target, source] : program.gathers)
    gathers.append(py::make_tuple(target, source));
  for (const auto& [target, source] : program.broadcasts)
    broadcasts.append(py::make_tuple(target, source));
  for (const auto& [index, buffer, factor] : program.outputs)
    outputs.append(py::make_tuple(index, buffer, factor));
  return py::dict("prelude"_a = to_steps(program.prelude), "gathers"_a = gathers,
                  "broadcasts"_a = broadcasts, "code"_a = code, "outputs"_a = outputs);
}

py::dict describe_group(const Objective& objective, int index) {
  const Objective::Terms& group = objective.groups.at(index);
  std::vector<std::optional<double>> numbers;  // that are the same in every term
  for (const Column& column : group.columns)
    numbers.push_back(column.constants.size() == 1 ? std::optional(column.constants[0])
                                                   : std::nullopt);
  return py::dict("terms"_a = group.terms, "shape"_a = to_steps(group.shape), "numbers"_a = numbers,
                  "states"_a = group.kernels->states, "entries"_a = group.kernels->entries,
                  "program"_a = to_python(group.kernels->program(Pass::Hessian)));
}

// Counts by site become pairs of open calls and a count.
py::dict describe_origins(Recording& recording) {
  const Origins origins = without_gil([&] { return find_origins(recording); });
  const auto listed = [&](const Origins::Counts& counts) {
    py::list pairs;
    for (const auto& [site, count] : counts)
      pairs.append(py::make_tuple(py::tuple(py::cast(recording.sites.calls(site))), count));
    return pairs;
  };
  py::dict parts("rows"_a = listed(origins.rows), "general"_a = listed(origins.general_steps),
                 "coefficients"_a = listed(origins.coefficient_steps)),
      set_aside;
  py::list groups;
  for (const Origins::Counts& counts : origins.groups) groups.append(listed(counts));
  for (const auto& [misfit, counts] : origins.set_aside)
    set_aside[kMisfits[int(misfit)]] = listed(counts);
  parts["groups"] = groups, parts["set_aside"] = set_aside;
  return parts;
}

// Of the value and the gradient at theta: the seconds of each part, and Newton's steps.
py::tuple time_parts(Laplace& solver, const Doubles& fixed) {
  const double* theta = checked(fixed, solver.objective().fixed);
  Stopwatch watch;
  filled<double>(fixed.size(), [&](double* out) { solver.value(theta, 0), solver.gradient(out); });
  py::dict seconds;
  for (const auto& [key, time] : watch.seconds)
    seconds[py::make_tuple(kParts[int(key.first)], key.second)] = time;
  return py::make_tuple(seconds, solver.newton().steps_taken());
}

}  // namespace

void bind_explanation(py::module_& module) {
  module.def("first_steps", first_steps);
  module.def("describe_group", describe_group);
  module.def("describe_origins", describe_origins);
  module.def("describe_factor", [](const Analysis& analysis) {
    return py::dict("tridiagonal"_a = analysis.tridiagonal, "reordered"_a = !analysis.order.empty(),
                    "fronts"_a = analysis.supernodes.size(),
                    "largest_front"_a = analysis.largest_front);
  });
  module.def("time_parts", time_parts);
}

}  // namespace tmbci::bindings
