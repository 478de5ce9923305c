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

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(translate);
  dense::use_library(find_routine);
  module.attr("version") = TMBCI_VERSION;
  module.attr("libraries") = std::map<std::string, std::string>{{"cppad", CPPAD_PACKAGE_STRING}};
  module.def("vector_bits", vector_bits);
  bind_special(module);
  bind_values(module);
  bind_host(module);
  bind_sparse(module);
  bind_objective(module);
  bind_function(module);
  bind_laplace(module);
  bind_optimiser(module);
}

}  // namespace tmbci::bindings
