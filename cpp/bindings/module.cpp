#include <dlfcn.h>

#include <cppad/configure.hpp>

#include "bindings/bindings.hpp"
#include "sparse/dense.hpp"
#include "support/simd.hpp"

namespace tmbci::bindings {
namespace {

void raise(const char* name, const std::exception& error) {
  py::set_error(py::module_::import("tmbci._errors").attr(name), to_text(error.what()));
}

void translate(std::exception_ptr pointer) {
  try {
    if (pointer) std::rethrow_exception(pointer);
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const TemplateError& error) {
    raise("TemplateError", error);
  } catch (const Error& error) {
    raise("TmbciError", error);
  } catch (const std::bad_alloc&) {
    raise("TmbciError", Error("The model needs more memory than is available. Fit a smaller one."));
  }
}

// SciPy publishes its BLAS and LAPACK as capsules, so the core links none of its own.
void* find_routine(const char* name) {
  py::object table = py::module_::import("scipy.linalg.cython_blas").attr("__pyx_capi__");
  if (!table.contains(name))
    table = py::module_::import("scipy.linalg.cython_lapack").attr("__pyx_capi__");
  return table[name].cast<py::capsule>().get_pointer();
}

// The thread count of an OpenBLAS.
struct OpenBlas {
  int (*get)();
  void (*set)(int);

  // The one that a loaded extension links, if any. Wheels decorate the names of their own copies.
  static std::optional<OpenBlas> linked_by(const std::string& extension) {
    void* handle = dlopen(extension.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    if (!handle) return std::nullopt;
    for (const std::string prefix : {"scipy_openblas_", "openblas_"})
      for (const char* suffix : {"", "64_"}) {
        const auto find = [&](const char* name) {
          return dlsym(handle, (prefix + name + suffix).c_str());
        };
        if (void *get = find("get_num_threads"), *set = find("set_num_threads"); get && set)
          return OpenBlas{reinterpret_cast<int (*)()>(get), reinterpret_cast<void (*)(int)>(set)};
      }
    return std::nullopt;
  }
};

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(translate);
  dense::use_library(find_routine);
  module.attr("version") = TMBCI_VERSION;
  module.attr("libraries") = std::map<std::string, std::string>{{"cppad", CPPAD_PACKAGE_STRING}};
  module.def("vector_bits", vector_bits);
  py::class_<OpenBlas>(module, "OpenBlas")
      .def_static("linked_by", &OpenBlas::linked_by)
      .def("get_num_threads", [](const OpenBlas& self) { return self.get(); })
      .def("set_num_threads", [](const OpenBlas& self, int count) { self.set(count); });
  bind_special(module);
  bind_values(module);
  bind_host(module);
  bind_sparse(module);
  bind_objective(module);
  bind_function(module);
  bind_draws(module);
  bind_laplace(module);
  bind_posterior(module);
  bind_optimiser(module);
}

}  // namespace tmbci::bindings
