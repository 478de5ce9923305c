#include "laplace/laplace.hpp"

#include "bindings/bindings.hpp"

namespace tmbci::bindings {

void bind_laplace(py::module_& module) {
  py::class_<Problem, std::shared_ptr<Problem>>(module, "Problem")
      .def(py::init([](std::shared_ptr<Objective> objective, const Array<int>& profiled,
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
      .def(
          "value",
          [](Laplace& self, const Doubles& fixed, double offset) {
            const double* theta = checked(fixed, self.objective().fixed);
            return without_gil([&] { return self.value(theta, offset); });
          },
          py::arg("theta"), py::arg("offset") = 0.0)
      .def("gradient",
           [](Laplace& self) {
             return filled<double>(self.objective().fixed,
                                   [&](double* out) { self.gradient(out); });
           })
      .def("mode", [](const Laplace& self) { return to_array(self.newton().mode()); })
      .def("next_step", [](const Laplace& self) { return to_array(self.newton().next_step()); })
      .def_property_readonly("joint", [](const Laplace& self) { return self.newton().value(); })
      .def_property_readonly("wide_steps", &Laplace::wide_steps)
      .def_property_readonly("awkward", &Laplace::awkward)
      .def_property_readonly("on_kinks",
                             [](const Laplace& self) { return self.newton().on_kinks(); })
      .def_property_readonly("failure", &Laplace::failure);
}

}  // namespace tmbci::bindings
