#include "bindings/bindings.hpp"
#include "optimiser/quasi_newton.hpp"

namespace tmbci::bindings {

void bind_optimiser(py::module_& module) {
  py::class_<QuasiNewton>(module, "QuasiNewton")
      .def(py::init([](const Doubles& lower, const Doubles& upper) {
        checked(upper, lower.size());
        return QuasiNewton(to_vector(lower), to_vector(upper));
      }))
      .def_property(
          "B",
          [](const QuasiNewton& self) {
            return Doubles({self.size(), self.size()}, self.B.data());
          },
          [](QuasiNewton& self, const Doubles& B) {
            std::copy_n(checked(B, self.B.size()), self.B.size(), self.B.begin());
          })
      .def("propose",
           [](QuasiNewton& self, const Doubles& x, const Doubles& gradient) {
             Doubles step(self.size());
             const double decrement = self.propose(
                 checked(x, self.size()), checked(gradient, self.size()), step.mutable_data());
             return py::make_tuple(step, decrement);
           })
      .def("learn",
           [](QuasiNewton& self, const Doubles& move, const Doubles& change, bool went_well) {
             self.learn(checked(move, self.size()), checked(change, self.size()), went_well);
           });
}

}  // namespace tmbci::bindings
