#include "laplace/laplace.hpp"

#include <chrono>

#include "bindings/bindings.hpp"

namespace tmbci::bindings {
namespace {

using Rows = py::array_t<double, py::array::c_style | py::array::forcecast>;

// Lets Python handle its signals, but seldom, since that means a wait for the GIL.
auto signal_poll() {
  using Clock = std::chrono::steady_clock;
  return [last = Clock::now()]() mutable {
    if (Clock::now() - last < std::chrono::milliseconds(100)) return;
    const py::gil_scoped_acquire held;
    if (PyErr_CheckSignals()) throw py::error_already_set();
    last = Clock::now();
  };
}

py::tuple visit_nearby(Laplace& self, const Rows& thetas, bool joint) {
  const py::ssize_t p = self.objective().fixed;
  if (thetas.ndim() != 2 || thetas.shape(1) != p)
    throw InputError(join("Expected rows of ", p, " values."));
  const py::ssize_t count = thetas.shape(0);
  Rows values(count), gradients({count, p});
  without_gil([&, values = values.mutable_data(), gradients = gradients.mutable_data()] {
    self.visit_nearby(thetas.data(), count, joint ? Nearby::Joint : Nearby::Laplace, values,
                      gradients, signal_poll());
  });
  return py::make_tuple(values, gradients);
}

}  // namespace

void bind_laplace(py::module_& module) {
  py::class_<Rule, std::shared_ptr<Rule>>(module, "Rule")
      .def_readonly_static("largest_block", &Rule::kLargestBlock)
      .def(py::init([](std::shared_ptr<Objective> weighted, const Array<int>& block_of,
                       const Doubles& nodes, const Doubles& weights) {
        return std::make_shared<Rule>(weighted, to_vector(block_of), to_vector(nodes),
                                      to_vector(weights));
      }));

  py::class_<Problem, std::shared_ptr<Problem>>(module, "Problem")
      .def(py::init([](std::shared_ptr<Objective> objective, const Array<int>& profiled,
                       std::optional<std::shared_ptr<Analysis>> earlier,
                       std::optional<std::shared_ptr<Rule>> rule) {
        const std::vector<int> effects = to_vector(profiled);
        return without_gil([&] {
          return std::make_shared<Problem>(objective, effects, earlier.value_or(nullptr),
                                           rule.value_or(nullptr));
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
      .def("visit_nearby", &visit_nearby)
      .def("set_impatient", &Laplace::set_impatient)
      .def_property_readonly("decrement",
                             [](const Laplace& self) { return self.newton().decrement(); })
      .def_property_readonly("effects", [](const Laplace& self) { return self.objective().random; })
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
