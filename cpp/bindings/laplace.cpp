#include "laplace/laplace.hpp"

#include "bindings/bindings.hpp"
#include "host/sums.hpp"

namespace tmbci::bindings {
namespace {

using ObjectivePtr = std::shared_ptr<Objective>;

void bind_objective(py::module_& module) {
  py::class_<Objective, ObjectivePtr>(module, "Objective")
      .def_static(
          "sum",
          [](Recording& recording, double whole, double prior, const PriorElements& elements) {
            return without_gil([&] {
              return std::make_shared<Objective>(lower_sum(recording, whole, prior, elements));
            });
          })
      .def_static("tilted",
                  [](Recording& recording, const std::string& name) {
                    return without_gil(
                        [&] { return std::make_shared<Objective>(lower_tilted(recording, name)); });
                  })
      .def("coordinates", [](const Objective& self) { return to_coordinates(self.pattern); })
      .def("unused_fixed", &Objective::unused_fixed)
      .def("unused_random", &Objective::unused_random)
      .def("census", [](const Objective& self) {
        using namespace py::literals;
        std::vector<int> groups;
        for (const Group& group : self.groups) groups.push_back(group.terms);
        return py::dict("groups"_a = groups, "rows"_a = self.rows.size(),
                        "general"_a = !self.general.empty(),
                        "coefficient_nodes"_a = self.coefficients.nodes.size());
      });

  py::class_<Evaluator>(module, "Evaluator")
      .def(py::init<ObjectivePtr, int>())
      .def("evaluate",
           [](Evaluator& self, const Doubles& fixed, const Doubles& random, bool with_hessian) {
             const Objective& f = self.objective();
             const double *theta = checked(fixed, f.fixed), *psi = checked(random, f.random);
             const double value = without_gil([&] {
               self.set_fixed(theta);
               return self.evaluate(psi, with_hessian);
             });
             return py::make_tuple(value, Doubles(f.random, self.gradient()),
                                   Doubles(with_hessian ? f.pattern.entries() : 0, self.hessian()));
           })
      .def("gradient", [](Evaluator& self, const Doubles& fixed, const Doubles& random) {
        const Objective& f = self.objective();
        const double *theta = checked(fixed, f.fixed), *psi = checked(random, f.random), *psi_bar;
        const Doubles theta_bar = filled<double>(f.fixed, [&](double* out) {
          self.set_fixed(theta);
          psi_bar = self.pull_back(psi, false);
          self.fixed_gradient(out);
        });
        return py::make_tuple(theta_bar, Doubles(f.random, psi_bar));
      });
}

void bind_solver(py::module_& module) {
  py::class_<Problem, std::shared_ptr<Problem>>(module, "Problem")
      .def(py::init([](ObjectivePtr objective, const Array<int>& profiled,
                       std::optional<std::shared_ptr<Analysis>> earlier) {
        const std::vector<int> effects = to_vector(profiled);
        return without_gil([&] {
          return std::make_shared<Problem>(objective, effects, earlier.value_or(nullptr));
        });
      }))
      .def_property_readonly("structure", [](const Problem& self) {
        return std::const_pointer_cast<Analysis>(self.analysis);
      });

  py::class_<Laplace>(module, "Laplace")
      .def(py::init<std::shared_ptr<Problem>, int, double>())
      .def("restart",
           [](Laplace& self, const Doubles& psi) {
             self.restart(checked(psi, self.objective().random));
           })
      .def("forget_best", &Laplace::forget_best)
      .def("value",
           [](Laplace& self, const Doubles& fixed) {
             const double* theta = checked(fixed, self.objective().fixed);
             return without_gil([&] { return self.value(theta); });
           })
      .def("gradient",
           [](Laplace& self) {
             return filled<double>(self.objective().fixed,
                                   [&](double* out) { self.gradient(out); });
           })
      .def("mode", [](const Laplace& self) { return to_array(self.newton().mode()); })
      .def_property_readonly("joint", [](const Laplace& self) { return self.newton().value(); })
      .def_property_readonly("failure", &Laplace::failure);
}

// An ADREPORTed quantity. Its members work at the point of the last `evaluate`.
struct Function {
  Function(const Recording& recording, const std::string& name)
      : tape(extract(recording.tape, find_adreport(recording, name).nodes)),
        sweep(tape),
        fixed(recording.fixed),
        random(recording.random) {}
  Subtape tape;
  Sweep sweep;
  int fixed, random;
};

void bind_function(py::module_& module) {
  py::class_<Function>(module, "Function")
      .def(py::init<const Recording&, const std::string&>())
      .def_property_readonly("reads_random",
                             [](const Function& self) {
                               const auto& nodes = self.tape.nodes;
                               return std::any_of(nodes.begin(), nodes.end(),
                                                  [](const Node& node) { return node.random(); });
                             })
      .def("evaluate",
           [](Function& self, const Doubles& fixed, const Doubles& random) {
             const double *theta = checked(fixed, self.fixed), *psi = checked(random, self.random);
             return filled<double>(self.tape.outputs.size(), [&](double* out) {
               self.sweep.forward(theta, psi);
               self.sweep.outputs(out);
             });
           })
      .def("tangent",
           [](Function& self, const Doubles& fixed, const Doubles& random) {
             const double *theta = checked(fixed, self.fixed), *psi = checked(random, self.random);
             return filled<double>(self.tape.outputs.size(),
                                   [&](double* out) { self.sweep.tangent(theta, psi, out); });
           })
      .def("random_jacobian", [](Function& self) {
        const SparseRows rows = without_gil([&] { return self.sweep.random_jacobian(); });
        return py::make_tuple(to_array(rows.values), to_array(rows.columns), to_array(rows.starts));
      });
}

}  // namespace

void bind_laplace(py::module_& module) {
  bind_objective(module);
  bind_solver(module);
  bind_function(module);
}

}  // namespace tmbci::bindings
