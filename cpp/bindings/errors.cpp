// The core's exceptions as Python's. Python supplies the classes, and the way to a template's line.
#include "bindings/bindings.hpp"
#include "host/failure.hpp"

namespace tmbci::bindings {
namespace {

// They are never released, since they may be needed until the interpreter has gone.
py::handle any_error = PyExc_RuntimeError, input_error = PyExc_ValueError,
           template_error = PyExc_RuntimeError, locate;

void raise_located(const LocatedError& error) {
  std::optional<py::error_already_set> interrupt;
  if (PyErr_CheckSignals()) interrupt.emplace();
  const py::str text = to_text(error.what());
  const py::object located =
      locate ? locate(text, py::bytes(error.library), error.calls) : template_error(text);
  if (!interrupt) return py::set_error(py::type::of(located), located);
  interrupt->value().attr("add_note")(py::str(located));
  interrupt->restore();
}

void translate(std::exception_ptr pointer) {
  try {
    if (pointer) std::rethrow_exception(pointer);
  } catch (const LocatedError& error) {
    raise_located(error);
  } catch (const InputError& error) {
    py::set_error(input_error, to_text(error.what()));
  } catch (const TemplateError& error) {
    py::set_error(template_error, to_text(error.what()));
  } catch (const Error& error) {
    py::set_error(any_error, to_text(error.what()));
  } catch (const std::bad_alloc&) {
    py::set_error(any_error, "The model needs more memory than is available. Fit a smaller one.");
  }
}

}  // namespace

void bind_errors(py::module_& module) {
  py::register_local_exception_translator(translate);
  module.def("use_errors",
             [](py::object any, py::object of_input, py::object of_template, py::object located) {
               any_error = any.release(), input_error = of_input.release();
               template_error = of_template.release(), locate = located.release();
             });
}

}  // namespace tmbci::bindings
