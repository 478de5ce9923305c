#include "tape/special.hpp"

#include <algorithm>

#include "bindings/bindings.hpp"

namespace tmbci::bindings {
namespace {

Doubles differentiate_by_name(const std::string& name, const Doubles& at, int order) {
  const auto names = special_names();
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end() || order < 0 || order > kMaxOrder)
    throw InputError(join("There is no special function ", name, " of order ", order, "."));
  const auto function = Special(found - names.begin());
  const double* x = checked(at, arity_of(function));
  Derivatives all{};
  without_gil([&] { differentiate(function, x, order, all); });
  return Doubles({kMaxOrder + 1, kMaxOrder + 1, kMaxOrder + 1}, all.data());
}

}  // namespace

void bind_special(py::module_& module) {
  module.def("special_names", special_names);
  module.def("differentiate_special", differentiate_by_name);
}

}  // namespace tmbci::bindings
