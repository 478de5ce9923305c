#include "tape/special.hpp"

#include <algorithm>

#include "bindings/bindings.hpp"
#include "special/library.hpp"

namespace tmbci::bindings {
namespace {

// Cython exports each overload as __pyx_fuse_<n><name>, so the signature picks the one we need.
void* find_special(const std::string& name, int arity) {
  std::string signature = "double (";
  for (int k = 0; k < arity; k++) signature += "double, ";
  signature += "int __pyx_skip_dispatch)";
  const py::dict table = py::module_::import("scipy.special.cython_special").attr("__pyx_capi__");
  for (const char* prefix : {"", "__pyx_fuse_0", "__pyx_fuse_1", "__pyx_fuse_2"}) {
    const py::str key(prefix + name);
    if (!table.contains(key)) continue;
    const auto capsule = table[key].cast<py::capsule>();
    if (capsule.name() == signature) return capsule.get_pointer();
  }
  throw py::import_error(join("This version of SciPy does not export ", name, " for doubles."));
}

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
  special::library::load(find_special);
  module.def("special_names", special_names);
  module.def("differentiate_special", differentiate_by_name);
}

}  // namespace tmbci::bindings
