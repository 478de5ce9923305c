#include "bindings/bindings.hpp"
#include "draws/drawer.hpp"

namespace tmbci::bindings {
namespace {

using Slots = Array<std::int64_t>;

// For each source: its law, its set of addends, and its x and its arguments, with NaN for any that
// is not a constant.
py::list describe_sources(const Recording& recording) {
  const auto constants = [](const std::vector<Scalar>& all) {
    std::vector<double> values;
    for (const Scalar& x : all) values.push_back(x.node ? NAN : x.value);
    return values;
  };
  py::list all;
  for (const Source& source : find_sources(recording))
    all.append(py::make_tuple(int(source.call.law), source.call.law >= Law::Poisson, source.set,
                              constants(source.call.x), constants(source.call.arguments)));
  return all;
}

// The elements of the first traced item that each composition has as its classes, and their shares.
py::list find_compositions(const Recording& recording) {
  py::list all;
  for (const auto& [result, call] : recording.densities) {
    std::vector<std::int64_t> classes;
    std::vector<double> shares;
    for (std::size_t i = 0; call.law >= Law::Multinomial && i < call.x.size(); i++)
      if (const auto found = recording.elements.find(call.x[i].node);
          found != recording.elements.end())
        classes.push_back(found->second.index), shares.push_back(call.arguments[i].value);
    if (!classes.empty() && classes.size() == call.x.size())
      all.append(py::make_tuple(to_array(classes), to_array(shares)));
  }
  return all;
}

struct Bound : Drawer {
  Bound(Recording& recording, const Slots& starts, const Slots& constants, bool with_effects)
      : Drawer(recording, to_vector(starts), to_vector(constants), with_effects),
        fixed(recording.fixed),
        slots(starts.at(starts.size() - 1)) {}
  int fixed;
  std::int64_t slots;
};

}  // namespace

void bind_draws(py::module_& module) {
  PYBIND11_CONSTINIT static py::gil_safe_call_once_and_store<py::object> refusal;
  refusal.call_once_and_store_result([&] { return py::exception<Refusal>(module, "Refusal"); });
  py::register_local_exception_translator([](std::exception_ptr pointer) {
    try {
      if (pointer) std::rethrow_exception(pointer);
    } catch (const Refusal& error) {
      py::set_error(refusal.get_stored(), py::make_tuple(int(error.reason), error.set));
    }
  });
  module.def("describe_sources", &describe_sources);
  module.def("find_compositions", &find_compositions);
  module.def("items_described", &items_described);
  py::class_<Bound>(module, "Drawer")
      .def(py::init<Recording&, const Slots&, const Slots&, bool>(), py::keep_alive<1, 2>())
      .def_readonly("drawn", &Bound::drawn)
      .def_readonly("drawn_effects", &Bound::drawn_effects)
      .def_readonly("remainders", &Bound::remainders)
      .def_readonly("needed_remainder", &Bound::needed_remainder)
      .def("shares_arguments", &Bound::shares_arguments)
      .def("draw", [](Bound& self, const Doubles& fixed, const Doubles& random,
                      const Doubles& given, std::uint64_t seed) {
        const py::ssize_t effects = self.drawn_effects.size();
        Doubles psi(effects, checked(random, effects)),
            slots(self.slots, checked(given, self.slots));
        without_gil([&, theta = checked(fixed, self.fixed), psi = psi.mutable_data(),
                     slots = slots.mutable_data()] { self.draw(theta, psi, slots, seed); });
        return py::make_tuple(psi, slots);
      });
}

}  // namespace tmbci::bindings
