// SciPy publishes its BLAS, LAPACK and special functions as capsules, so the core links none.
#include <cfenv>

#include "bindings/bindings.hpp"
#include "sparse/dense.hpp"
#include "special/library.hpp"
#include "support/team.hpp"

namespace tmbci::bindings {
namespace {

py::dict capsules_of(const char* module) {
  return py::module_::import(module).attr("__pyx_capi__");
}

bool has(const std::string& text, const char* part) { return text.find(part) != text.npos; }

// A letter for each argument in a signature: c, d or i for a pointer to a char, a double or an
// integer of either width. SciPy's name for a double ends in _d.
std::string kinds_of(const std::string& signature) {
  std::istringstream arguments(signature.substr(signature.find('(') + 1));
  std::string kinds;
  for (std::string type; std::getline(arguments, type, ',');)
    kinds += !has(type, "*") || has(type, "short")      ? '?'
             : has(type, "char")                        ? 'c'
             : has(type, "_d *") || has(type, "double") ? 'd'
             : has(type, "int") || has(type, "long")    ? 'i'
                                                        : '?';
  return kinds;
}

void* find_routine(const char* name, const char* kinds) {
  for (const char* module : {"scipy.linalg.cython_blas", "scipy.linalg.cython_lapack"}) {
    const py::dict capsules = capsules_of(module);
    if (!capsules.contains(name)) continue;
    const auto capsule = capsules[name].cast<py::capsule>();
    if (kinds_of(capsule.name()) == kinds) return capsule.get_pointer();
    throw py::import_error(join("SciPy's ", name, " has the signature ", capsule.name(),
                                ", which tmbci does not know. Install another version of SciPy."));
  }
  throw py::import_error(join("SciPy lacks ", name, ". Install another version of SciPy."));
}

// Cython decorates the name of each overload, as __pyx_fuse_1name or name[double,double].
std::string undecorated(std::string key) {
  const std::string prefix = "__pyx_fuse_";
  if (!key.rfind(prefix, 0)) key.erase(0, key.find_first_not_of("0123456789_", prefix.size()));
  return key.substr(0, key.find('['));
}

void find_specials() {
  std::map<std::pair<std::string, std::string>, void*> addresses;  // by name and signature
  for (const auto& [key, item] : capsules_of("scipy.special.cython_special")) {
    const auto capsule = item.cast<py::capsule>();
    addresses[{undecorated(key.cast<std::string>()), capsule.name()}] = capsule.get_pointer();
  }
  special::library::load([&](const char* name, int arity) {
    std::string signature = "double (";
    for (int k = 0; k < arity; k++) signature += "double, ";
    return addresses[{name, signature + "int __pyx_skip_dispatch)"}];
  });
}

double call_ufunc(const char* name, std::initializer_list<double> x) {
  std::fexcept_t flags;  // NumPy clears them
  std::fegetexceptflag(&flags, FE_ALL_EXCEPT);
  const py::gil_scoped_acquire held;
  double y = NAN;
  try {
    y = py::module_::import("scipy.special").attr(name)(*py::cast(std::vector(x))).cast<double>();
  } catch (py::error_already_set& error) {
    error.discard_as_unraisable(name);
  }
  std::fesetexceptflag(&flags, FE_ALL_EXCEPT);
  return y;
}

// The thread count of an OpenBLAS that has one for the whole process.
struct OpenBlas {
  int (*get)();
  void (*set)(int);

  // The one that a loaded extension links, if any. Wheels decorate the names of their own copies.
  static std::optional<OpenBlas> linked_by(const std::string& extension) {
    constexpr int kOpenMp = 2;  // whose count is each thread's own
    for (const std::string prefix : {"scipy_openblas_", "openblas_"})
      for (const char* suffix : {"", "64_"}) {
        const auto find = [&](const char* name) {
          return system::find_linked_symbol(extension, (prefix + name + suffix).c_str());
        };
        void *get = find("get_num_threads"), *set = find("set_num_threads");
        const auto kind = reinterpret_cast<int (*)()>(find("get_parallel"));
        if (get && set && kind && kind() != kOpenMp)
          return OpenBlas{reinterpret_cast<int (*)()>(get), reinterpret_cast<void (*)(int)>(set)};
      }
    return std::nullopt;
  }
};

// Python limits BLAS for the calling thread. Where each thread has a count of its own, the team's
// threads must set theirs.
void limit_helpers(const std::string& extension) {
  static void *mkl, *openmp;
  mkl = system::find_linked_symbol(extension, "MKL_Set_Num_Threads_Local");
  openmp = system::find_linked_symbol(extension, "omp_set_num_threads");
  prepare_helpers_with([] {
    if (mkl) reinterpret_cast<int (*)(int)>(mkl)(1);
    if (openmp) reinterpret_cast<void (*)(int)>(openmp)(1);
  });
}

}  // namespace

void bind_scipy(py::module_& module) {
  dense::use_library(find_routine);
  find_specials();
  special::library::fallback = call_ufunc;
  module.def("limit_helpers", limit_helpers);
  py::class_<OpenBlas>(module, "OpenBlas")
      .def_static("linked_by", &OpenBlas::linked_by)
      .def("get_num_threads", [](const OpenBlas& self) { return self.get(); })
      .def("set_num_threads", [](const OpenBlas& self, int count) { self.set(count); });
}

}  // namespace tmbci::bindings
