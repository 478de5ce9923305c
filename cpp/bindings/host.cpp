#include "bindings/bindings.hpp"
#include "host/recording.hpp"

namespace tmbci::bindings {
namespace {

using Names = std::vector<std::string>;

py::tuple to_python(const Messages& messages) {
  py::list warnings;
  for (const std::string& text : messages.warnings) warnings.append(to_text(text));
  return py::make_tuple(to_text(messages.printed), warnings);
}

}  // namespace

void bind_host(py::module_& module) {
  using namespace py::literals;
  py::class_<Library>(module, "Library")
      .def(py::init<std::string>())
      .def("evaluate",
           [](const Library& library, ValuePtr data, ValuePtr parameters,
              std::optional<std::uint64_t> seed) {
             const Evaluation result = without_gil([&] {
               return evaluate(library, {data, parameters}, seed ? Mode::Simulate : Mode::Evaluate,
                               seed.value_or(0));
             });
             py::dict adreports;
             for (const auto& [name, values] : result.adreports)
               adreports[to_text(name)] = to_array(values);
             return py::make_tuple(result.objective, result.reports, adreports,
                                   to_python(result.messages));
           })
      .def(
          "record",
          [](const Library& library, ValuePtr data, ValuePtr parameters, Names random,
             const std::map<std::string, Array<int>>& levels, Names tracked,
             std::optional<Names> observations, double indicator_weight, bool sites,
             std::uint64_t misled, const Doubles& told, bool densities) {
            RecordingOptions options{std::move(random),
                                     {},
                                     std::move(tracked),
                                     bool(observations),
                                     observations.value_or(Names()),
                                     indicator_weight,
                                     sites,
                                     densities,
                                     misled,
                                     to_vector(told)};
            if (options.observations.size() > Tracer::kMaxItems)
              throw InputError(join("observations= takes at most ", Tracer::kMaxItems, " names."));
            for (const auto& [name, array] : levels) options.levels[name] = to_vector(array);
            return without_gil([&] { return record(library, {data, parameters}, options); });
          },
          "data"_a, "parameters"_a, "random"_a, "levels"_a, "tracked"_a = Names(),
          "observations"_a = py::none(), "indicator_weight"_a = 1, "sites"_a = false,
          "misled"_a = 0, "told"_a = py::tuple(), "densities"_a = false);

  py::class_<Recording>(module, "Recording")
      .def_readonly("parameters", &Recording::parameters)
      .def_readonly("reports", &Recording::reports)
      .def_property_readonly("nodes", [](const Recording& self) { return self.tape.size(); })
      .def_property_readonly("messages",
                             [](const Recording& self) { return to_python(self.messages); })
      .def_readonly("readings", &Recording::readings)
      .def_readonly("reached", &Recording::reached)
      .def("shares_predictor",
           [](const Recording& self, int set, const std::vector<int>& others) {
             std::vector<const Addends*> sets;
             for (int other : others) sets.push_back(&self.addends.at(other));
             return shares_predictor(self.tape, self.addends.at(set), sets);
           })
      .def_property_readonly(
          "addends",
          [](const Recording& self) {
            py::list all;
            for (const Addends& set : self.addends)
              all.append(py::make_tuple(py::tuple(py::cast(self.sites.calls(set.site))),
                                        py::tuple(py::cast(self.sites.calls(set.adder))),
                                        int(set.origin), int(set.dependence), set.observed,
                                        set.terms.size(), set.formulas, set.effects));
            return all;
          })
      .def_property_readonly(
          "taken",
          [](const Recording& self) {
            py::list all;
            for (const auto& [site, taken] : self.taken)
              all.append(py::make_tuple(self.sites.key(site),
                                        py::tuple(py::cast(self.sites.calls(site))),
                                        int(taken.reading), to_array(taken.values)));
            return all;
          })
      .def_property_readonly("tracked",
                             [](const Recording& self) {
                               std::map<std::string, std::size_t> sizes;
                               for (const auto& [name, nodes] : self.tracked)
                                 sizes[name] = nodes.size();
                               return sizes;
                             })
      .def_property_readonly("adreports", [](const Recording& self) {
        py::dict shapes;
        for (const Reported& entry : self.adreports)
          shapes[to_text(entry.name)] = py::tuple(py::cast(entry.dim));
        return shapes;
      });
}

}  // namespace tmbci::bindings
