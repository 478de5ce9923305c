#include "bindings/bindings.hpp"
#include "host/value.hpp"

namespace tmbci::bindings {
namespace {

py::object to_python(const Item& item) {
  switch (item.kind) {
    case ItemKind::Numeric:
      if (item.rank == 0) return py::float_(item.values[0]);
      return Doubles(std::vector<py::ssize_t>(item.dim, item.dim + item.rank), item.values);
    case ItemKind::Sparse:
      return py::module_::import("scipy.sparse")
          .attr("csc_array")(
              py::make_tuple(Doubles(item.size, item.values), Array<int>(item.size, item.rows),
                             Array<int>(item.dim[1] + 1, item.starts)),
              py::make_tuple(item.dim[0], item.dim[1]));
    case ItemKind::Text: {
      if (!item.rank) return to_text(item.text);
      py::list texts;
      for (std::int64_t k = 0; k < item.size; k++)
        texts.append(to_text(item.text + item.starts[k]));
      return texts;
    }
    case ItemKind::List: {
      py::list items;
      py::dict named;
      for (std::int64_t k = 0; k < item.size; k++) {
        items.append(to_python(*item.items[k]));
        if (*item.items[k]->name) named[to_text(item.items[k]->name)] = items[k];
      }
      return item.size && named.size() == items.size() ? py::object(named) : py::object(items);
    }
    default: return py::none();
  }
}

// The names and the items of a list, or None for any other value.
py::object pairs(const Value& value) {
  if (value.item().kind != ItemKind::List) return py::none();
  py::list all;
  for (std::size_t k = 0; k < value.names().size(); k++)
    all.append(py::make_tuple(value.names()[k], value.children()[k]));
  return all;
}

}  // namespace

void bind_values(py::module_& module) {
  using namespace py::literals;
  py::class_<Value, ValuePtr>(module, "Value")
      .def_static("null", &Value::null)
      .def_static(
          "numeric",
          [](const Doubles& values, int levels) {
            return Value::numeric({values.shape(), values.shape() + values.ndim()},
                                  to_vector(values), levels);
          },
          "values"_a, "levels"_a = -1)
      .def_static(
          "factor",
          [](const Doubles& codes, std::vector<std::string> labels, const Doubles& numbers) {
            return Value::factor(to_vector(codes), std::move(labels), to_vector(numbers));
          })
      .def_static("integers",
                  [](const Doubles& values) {
                    return Value::integers({values.shape(), values.shape() + values.ndim()},
                                           to_vector(values));
                  })
      .def_static("sparse",
                  [](int rows, int columns, const Array<int>& starts, const Array<int>& row_indices,
                     const Doubles& values) {
                    return Value::sparse(rows, columns, to_vector(starts), to_vector(row_indices),
                                         to_vector(values));
                  })
      .def_static("text", &Value::text)
      .def_static("texts", &Value::texts)
      .def_static("list", &Value::list)
      .def("with_attributes",
           [](ValuePtr value, std::vector<std::string> names, std::vector<ValuePtr> items) {
             return Value::with_attributes(value, Value::list(std::move(names), std::move(items)));
           })
      .def("attributes",
           [](const Value& value) {
             return value.attributes() ? pairs(*value.attributes()) : py::none();
           })
      .def_property_readonly("is_integer",
                             [](const Value& value) { return bool(value.item().integers); })
      .def_property_readonly("levels", [](const Value& value) { return value.item().levels; })
      .def_property_readonly("labels", &Value::labels)
      .def_property_readonly("numbers", &Value::numbers)
      .def("children", &pairs)
      .def("to_python", [](const Value& value) { return to_python(value.item()); });
}

}  // namespace tmbci::bindings
