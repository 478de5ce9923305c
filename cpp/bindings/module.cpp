#include <cppad/configure.hpp>

#include "bindings/bindings.hpp"
#include "support/simd.hpp"

namespace tmbci::bindings {

PYBIND11_MODULE(_core, module) {
  module.attr("version") = TMBCI_VERSION;
  module.attr("libraries") = std::map<std::string, std::string>{{"cppad", CPPAD_PACKAGE_STRING}};
  module.def("vector_bits", [] { return kVectorBits; });
  module.def("count_tables", Tables::count);
  bind_errors(module);
  bind_scipy(module);
  bind_special(module);
  bind_values(module);
  bind_host(module);
  bind_sparse(module);
  bind_objective(module);
  bind_function(module);
  bind_draws(module);
  bind_laplace(module);
  bind_explanation(module);
  bind_posterior(module);
  bind_optimiser(module);
}

}  // namespace tmbci::bindings
