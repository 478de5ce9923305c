#include "bindings/bindings.hpp"
#include "sparse/cholesky.hpp"
#include "sparse/dissection.hpp"
#include "sparse/inertia.hpp"
#include "sparse/symmetric.hpp"
#include "support/team.hpp"

namespace tmbci::bindings {
namespace {

using Ints = Array<int>;

// Applies `work(in, out, columns)` to a vector or a matrix.
template <class Work>
Doubles map_matrix(const Doubles& x, int n, Work work) {
  if (x.ndim() < 1 || x.shape(0) != n) throw InputError(join("Expected ", n, " rows."));
  Doubles y(std::vector<py::ssize_t>(x.shape(), x.shape() + x.ndim()));
  const double* in = x.data();
  double* out = y.mutable_data();
  const int columns = n ? x.size() / n : 0;
  without_gil([&] { work(in, out, columns); });
  return y;
}

// The analysis of a pattern joined with the cliques of some rows, in compressed form.
std::shared_ptr<Analysis> join_cliques(const Pattern& base, const Ints& starts, const Ints& indices,
                                       Storage storage) {
  const int *first = starts.data(), *index = indices.data(), rows = starts.size() - 1;
  return without_gil([&] {
    const auto entries = [&](auto add) {
      base.for_each([&](int, int i, int j) { add(i, j); });
      for (int r = 0; r < rows; r++)
        for (int a = first[r]; a < first[r + 1]; a++)
          for (int b = first[r]; b < a; b++) add(index[a], index[b]);
    };
    return std::const_pointer_cast<Analysis>(
        analyse(Pattern::build(base.size(), entries), storage));
  });
}

void bind_structure(py::module_& module) {
  py::enum_<Storage>(module, "Storage")
      .value("automatic", Storage::Automatic)
      .value("simplicial", Storage::Simplicial)
      .value("supernodal", Storage::Supernodal);
  py::class_<Analysis, std::shared_ptr<Analysis>>(module, "Structure")
      .def(py::init([](int n) {
        return std::const_pointer_cast<Analysis>(analyse(Pattern::build(n, [](auto) {})));
      }))
      .def_property_readonly("size", [](const Analysis& self) { return self.matrix.size(); })
      .def_property_readonly("entries", [](const Analysis& self) { return self.matrix.entries(); })
      .def_property_readonly("factor_size", [](const Analysis& self) { return self.factor_size; })
      .def("coordinates", [](const Analysis& self) { return to_coordinates(self.matrix); })
      .def("diagonal",
           [](const Analysis& self) { return Ints(self.matrix.size(), self.matrix.starts.data()); })
      .def(
          "joined",
          [](const Analysis& self, const Ints& starts, const Ints& indices, Storage storage) {
            return join_cliques(self.matrix, starts, indices, storage);
          },
          py::arg("starts"), py::arg("indices"), py::arg("storage") = Storage::Automatic)
      .def("find",
           [](const Analysis& self, const Ints& rows, const Ints& columns) {
             const int *i = rows.data(), *j = columns.data(),
                       n = std::min(rows.size(), columns.size());
             return filled<int>(n, [&](int* out) {
               for (int k = 0; k < n; k++) out[k] = self.matrix.search(i[k], j[k]);
             });
           })
      .def("multiply",
           [](const Analysis& self, const Doubles& values, const Doubles& x) {
             const double* A = checked(values, self.matrix.entries());
             const std::size_t n = self.matrix.size();
             return map_matrix(x, n, [&](const double* in, double* out, int columns) {
               for (int j = 0; j < columns; j++) multiply(self.matrix, A, in + n * j, out + n * j);
             });
           })
      .def("quadratic_forms",
           [](const Analysis& self, const Doubles& values, const Ints& starts, const Ints& indices,
              const Doubles& weights) -> std::optional<Doubles> {
             const double *A = checked(values, self.matrix.entries()), *x = weights.data();
             const int *first = starts.data(), *index = indices.data(), rows = starts.size() - 1;
             bool complete = true;
             const Doubles forms = filled<double>(rows, [&](double* out) {
               for (int r = 0; r < rows && complete; r++)
                 complete = quadratic_form(self.matrix, A, index + first[r], x + first[r],
                                           first[r + 1] - first[r], out[r]);
             });
             return complete ? std::optional(forms) : std::nullopt;
           })
      .def("zero_pivots",
           [](const Analysis& self, const Doubles& values, double tolerance) {
             const double* A = checked(values, self.matrix.entries());
             return to_array(without_gil([&] { return zero_pivots(self.matrix, A, tolerance); }));
           })
      .def("positive_pivots",
           [](const Analysis& self, const Doubles& values) {
             const double* A = checked(values, self.matrix.entries());
             return without_gil([&] { return positive_pivots(self.matrix, A); });
           })
      .def(
          "factorise",
          [](std::shared_ptr<Analysis> self, const Doubles& values, int threads) {
            const double* A = checked(values, self->matrix.entries());
            const ThreadLimit limit(std::max(threads, allowed_threads()));
            std::unique_ptr<Cholesky> factor = make_cholesky(self);
            if (!without_gil([&] { return factor->factorise(A); })) factor.reset();
            return factor;
          },
          py::arg("values"), py::arg("threads") = 1);
}

void bind_factor(py::module_& module) {
  const auto in_place = [](void (Cholesky::*operation)(double*, int)) {
    return [=](Cholesky& self, const Doubles& x, int threads) {
      const int n = self.pattern().size();
      const ThreadLimit limit(std::max(threads, allowed_threads()));
      return map_matrix(x, n, [&](const double* in, double* out, int columns) {
        std::copy_n(in, std::size_t(n) * columns, out);
        (self.*operation)(out, columns);
      });
    };
  };
  py::class_<Cholesky>(module, "Factor")
      .def("log_determinant", &Cholesky::log_determinant)
      .def("log_pivots",
           [](const Cholesky& self) {
             return filled<double>(self.pattern().size(),
                                   [&](double* out) { self.log_pivots(out); });
           })
      .def("solve", in_place(&Cholesky::solve), py::arg("x"), py::arg("threads") = 1)
      .def("correlate", in_place(&Cholesky::correlate), py::arg("x"), py::arg("threads") = 1)
      .def(
          "selected_inverse",
          [](Cholesky& self, int threads) {
            const ThreadLimit limit(std::max(threads, allowed_threads()));
            return filled<double>(self.pattern().entries(),
                                  [&](double* out) { self.selected_inverse(out); });
          },
          py::arg("threads") = 1)
      .def("selected_inverse_tangent",
           [](Cholesky& self, const Doubles& values, const Doubles& along) {
             const int entries = self.pattern().entries();
             const double *A = checked(values, entries), *E = checked(along, entries);
             return filled<double>(entries,
                                   [&](double* out) { self.selected_inverse_tangent(A, E, out); });
           });
}

}  // namespace

py::tuple to_coordinates(const Pattern& pattern) {
  const Ints columns = filled<int>(pattern.entries(), [&](int* out) {
    pattern.for_each([&](int p, int, int j) { out[p] = j; });
  });
  return py::make_tuple(to_array(pattern.rows), columns);
}

void bind_sparse(py::module_& module) {
  module.def("use_metis", use_metis);
  bind_structure(module);
  bind_factor(module);
}

}  // namespace tmbci::bindings
