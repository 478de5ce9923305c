#include "bindings/bindings.hpp"
#include "host/sums.hpp"
#include "kernels/evaluator.hpp"
#include "tape/independence.hpp"

namespace tmbci::bindings {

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
      .def_static("of_addends",
                  [](Recording& recording, const std::vector<int>& sets) {
                    return without_gil([&] {
                      return std::make_shared<Objective>(lower_addends(recording, sets));
                    });
                  })
      .def_static("tilted",
                  [](Recording& recording, const std::string& name, const Array<int>& chosen) {
                    const std::vector<int> elements = to_vector(chosen);
                    return without_gil([&] {
                      return std::make_shared<Objective>(lower_tilted(recording, name, elements));
                    });
                  })
      .def_static("by_block",
                  [](Recording& recording) {
                    std::vector<int> block_of;
                    const ObjectivePtr weighted = without_gil([&] {
                      Separated found = separate(recording.tape, recording.objective,
                                                 recording.fixed, recording.random);
                      block_of = std::move(found.block_of);
                      return std::make_shared<Objective>(std::move(found.weighted));
                    });
                    return py::make_tuple(weighted, to_array(block_of));
                  })
      .def_readonly("is_quadratic", &Objective::quadratic)
      .def("coordinates", [](const Objective& self) { return to_coordinates(self.pattern); })
      .def("unused_fixed", &Objective::unused_fixed)
      .def("unused_random", &Objective::unused_random)
      .def("census", [](const Objective& self) {
        using namespace py::literals;
        std::vector<int> groups;
        for (const Group& group : self.groups) groups.push_back(group.terms);
        return py::dict(
            "groups"_a = groups, "rows"_a = self.rows.size(), "general"_a = !self.general.empty(),
            "reduced"_a = self.general.is_reduced(), "colours"_a = self.general.colours(),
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
      .def(
          "weighted_hessian_slope",
          [](Evaluator& self, const Doubles& fixed, const Doubles& random, const Doubles& weights) {
            const Objective& f = self.objective();
            const double *theta = checked(fixed, f.fixed), *psi = checked(random, f.random);
            const double* H_bar = checked(weights, f.pattern.entries());
            return filled<double>(f.random, [&](double* out) {
              self.set_fixed(theta);
              self.evaluate(psi, true);
              std::copy_n(self.gradient(), f.random, out);
              std::copy_n(H_bar, f.pattern.entries(), self.hessian_weights());
              const double* both = self.pull_back(psi, true);
              for (int k = 0; k < f.random; k++) out[k] = f.quadratic ? 0 : both[k] - out[k];
            });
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

}  // namespace tmbci::bindings
