"""What a model's quantities are called, with their shapes and labels."""

from collections.abc import Iterable

from .. import _core
from .._errors import InputError
from .._inputs.coords import check_shape
from .._inputs.parameters import Layout
from .._support.checks import LISTED, known_name, listing
from .._support.labels import Axes, element_name, fitting
from .._support.lazy import lazy
from .._support.types import Ints
from .recorder import Recorder

DETERMINANTS = "log det Q"  # GMRF(Q, false) asks for this as a REPORT would, and if tracked adds it


class Names:
    def __init__(self, recorder: Recorder, layout: Layout, recording: _core.Recording) -> None:
        self._recorder, self._inputs, self._layout = recorder, recorder.inputs, layout
        # An ADREPORT that shares a parameter's name has a second one.
        self.aliases = {
            f"ADREPORT({n})": n for n in recording.adreports if n in self._layout.parameters
        }
        self.adreports = recording.adreports | {
            a: recording.adreports[n] for a, n in self.aliases.items()
        }
        taken = {DETERMINANTS, *self.adreports, *self._layout.parameters}
        self.reports = [name for name in recording.reports if name not in taken]  # the others

    def in_template(self, name: str) -> str:
        return self.aliases.get(name, name)

    def known_quantity(self, name: object, role: str) -> str:
        """`name`, if there can be intervals for it."""
        names = [*self._layout.parameters, *self.adreports, *self.reports]
        if isinstance(name, str) and name not in names and name in self._report_shapes:
            raise InputError(
                f"{role} names {name!r}, which the template REPORTs only when it runs on doubles, "
                "or not as a number or an array of Type. It has no derivatives, and so no interval."
            )
        return known_name(name, names, role, "a parameter, ADREPORTed or REPORTed")

    @lazy
    def _report_shapes(self) -> dict[str, tuple[int, ...]]:
        reports = self._recorder.run({}, None, quiet=True).reports.to_python() or {}
        return {name: getattr(value, "shape", ()) for name, value in reports.items()}

    def shape(self, name: str) -> tuple[int, ...]:
        """Of what is ADREPORTed or REPORTed."""
        return self.adreports[name] if name in self.adreports else self._report_shapes.get(name, ())

    def axes(self, name: str) -> Axes:
        """The labels of a parameter or of a reported quantity."""
        if name in self._layout.parameters:
            return self._layout.parameters[name].axes
        axes = self._inputs.coords.get(name) or self._inputs.coords.get(self.in_template(name))
        return fitting(axes, self.shape(name)) if axes else ()

    def element(self, name: str, flat: int) -> str:
        parameter = self._layout.parameters.get(name)
        shape = parameter.initial.shape if parameter else self.shape(name)
        return element_name(name, shape, flat, self.axes(name))

    def describe(self, name: str, flat: Ints) -> str:
        return listing([self.element(name, int(k)) for k in flat[:LISTED]], total=flat.size)

    def check_coords(self, names: Iterable[str]) -> None:
        """Only a run can tell the names and the shapes of reports."""
        inputs = self._inputs
        for name in names:
            if (shape := inputs.shape_of(name)) is None and name not in self.adreports:
                known = [*inputs.parameters, *inputs.data, *self.adreports, *self._report_shapes]
                known_name(name, known, "coords", "a parameter, a report or a data item")
            check_shape(name, inputs.coords[name], self.shape(name) if shape is None else shape)
