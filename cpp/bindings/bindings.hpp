// What the binding files share: arrays between NumPy and the core.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <vector>

#include "host/atomic.hpp"
#include "sparse/pattern.hpp"
#include "support/error.hpp"

namespace tmbci::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::f_style | py::array::forcecast>;
using Doubles = Array<double>;

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T>
Array<T> to_array(const std::vector<T>& values) {
  return Array<T>(values.size(), values.data());
}

inline const double* checked(const Doubles& array, py::ssize_t size) {
  if (array.size() != size)
    throw InputError(join("Expected ", size, " values, not ", array.size(), "."));
  return array.data();
}

// All work that may reach a template's atomic functions goes through this.
template <class Work>
auto without_gil(Work work) {
  py::gil_scoped_release released;
  const AtomicHandlers handlers;
  return work();
}

// A new array, which `fill` writes without the GIL.
template <class T, class Fill>
Array<T> filled(py::ssize_t size, Fill fill) {
  Array<T> array(size);
  without_gil([&, data = array.mutable_data()] { fill(data); });
  return array;
}

// The rows and columns of a pattern's entries.
py::tuple to_coordinates(const Pattern& pattern);

// Text from a template may be in any encoding.
inline py::str to_text(const std::string& text) {
  return py::reinterpret_steal<py::str>(PyUnicode_DecodeUTF8(text.data(), text.size(), "replace"));
}

void bind_errors(py::module_& module);
void bind_scipy(py::module_& module);
void bind_special(py::module_& module);
void bind_values(py::module_& module);
void bind_host(py::module_& module);
void bind_sparse(py::module_& module);
void bind_objective(py::module_& module);
void bind_function(py::module_& module);
void bind_draws(py::module_& module);
void bind_laplace(py::module_& module);
void bind_explanation(py::module_& module);
void bind_posterior(py::module_& module);
void bind_optimiser(py::module_& module);

}  // namespace tmbci::bindings
