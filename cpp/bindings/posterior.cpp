// A posterior, with the C functions through which nutpie's threads call it.
#include "posterior/posterior.hpp"

#include "bindings/bindings.hpp"

namespace tmbci::bindings {
namespace {

enum Status : std::int64_t { kFatal = -1, kSound = 0, kNotFinite = 4 };

struct Served : Posterior {
  using Posterior::Posterior;

  // No exception may cross into the sampler, so the first is kept.
  template <class Work>
  Status serve(Work work) noexcept {
    try {
      const AtomicHandlers handlers;
      return work();
    } catch (...) {
      std::call_once(failing, [&] { failure = std::current_exception(); });
      return kFatal;
    }
  }

  std::once_flag failing;
  std::exception_ptr failure;
};

Status log_density(std::size_t n, const double* z, double* gradient, double* value, void* served) {
  Served& self = *static_cast<Served*>(served);
  return self.serve([&] {
    *value = self.log_density(z, gradient);
    return std::isfinite(std::accumulate(gradient, gradient + n, *value)) ? kSound : kNotFinite;
  });
}

Status expand(std::size_t, std::size_t, const double* z, double* out, void* served) {
  Served& self = *static_cast<Served*>(served);
  return self.serve([&] { return self.expand(z, out), kSound; });
}

Posterior::Prior read_prior(const py::object& function, int fixed) {
  if (function.is_none()) return {};
  // The posterior's Python object keeps the function alive.
  return [function = py::handle(function), fixed](const double* theta, double* gradient) {
    const py::gil_scoped_acquire held;
    const auto [value, slopes] = function(Doubles(fixed, theta)).cast<std::pair<double, Doubles>>();
    std::copy_n(checked(slopes, fixed), fixed, gradient);
    return value;
  };
}

}  // namespace

void bind_posterior(py::module_& module) {
  using Numbers = const Doubles&;
  py::class_<Coordinates>(module, "Coordinates")
      .def(py::init([](Numbers estimates, Numbers lower, Numbers upper, Numbers centre,
                       Numbers root, Numbers mode, Numbers J, Numbers H, Numbers S, Numbers reach) {
        return Coordinates{to_vector(estimates), to_vector(lower), to_vector(upper),
                           to_vector(centre),    to_vector(root),  to_vector(mode),
                           to_vector(J),         to_vector(H),     to_vector(S),
                           to_vector(reach)};
      }));
  py::class_<Normaliser>(module, "Normaliser")
      .def(py::init([](std::shared_ptr<Problem> problem, Numbers theta, Numbers psi,
                       const Array<int>& here, const Array<int>& there) {
        return Normaliser{problem, to_vector(theta), to_vector(psi), to_vector(here),
                          to_vector(there)};
      }));
  py::class_<Served>(module, "Posterior")
      .def(py::init([](std::shared_ptr<Problem> problem, bool integrates,
                       const Coordinates& coordinates, std::optional<Normaliser> normaliser,
                       const py::object& prior) {
             return std::make_unique<Served>(problem, integrates, coordinates,
                                             normaliser.value_or(Normaliser()),
                                             read_prior(prior, problem->objective->fixed));
           }),
           py::keep_alive<1, 6>())
      .def_property_readonly("dimension", &Served::dimension)
      .def_property_readonly("outputs", &Served::outputs)
      .def_property_readonly("addresses",
                             [](Served& self) {
                               return py::make_tuple(std::uintptr_t(&log_density),
                                                     std::uintptr_t(&expand),
                                                     std::uintptr_t(&self));
                             })
      .def("log_density",
           [](Served& self, Numbers z) {
             double value = 0;
             const double* at = checked(z, self.dimension());
             const Doubles gradient = filled<double>(
                 self.dimension(), [&](double* out) { value = self.log_density(at, out); });
             return py::make_tuple(value, gradient);
           })
      .def("raise_failure", [](const Served& self) {
        if (self.failure) std::rethrow_exception(self.failure);
      });
}

}  // namespace tmbci::bindings
