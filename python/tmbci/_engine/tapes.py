"""A template recorded on its inputs, and the objectives and functions that the record yields."""

import sys
import threading
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._errors import InputError, warn
from .._inputs.definition import Inputs
from .._inputs.parameters import Layout
from .._support.checks import known_name
from .._support.lazy import lazy
from .._support.text import printable
from .._support.types import Floats, Ints
from .normaliser import NormalisedLaplace, Normaliser, PriorLaplace, Solver, holding, prior_inputs
from .threads import serial_blas

_INNER_TOLERANCE = 1e-16  # on the Newton decrement of the random effects
_KEPT_NODES = 50_000_000  # a longer tape is freed, and recorded again if more is asked of it
_DETERMINANTS = (
    "log det Q"  # GMRF(Q, false) asks for this as a REPORT would, and if tracked adds it
)


class PlainRun(NamedTuple):
    """What the template gives when it is run on doubles, with every branch live."""

    objective: float
    reports: _core.Value
    adreports: dict[str, Floats]  # flat


def _relay(messages: tuple[str, list[str]]) -> None:
    printed, warnings = messages
    if printed:
        sys.stdout.write(printable(printed))
    for text in warnings:
        warn(f"The template warns: {text}")


def _to_list(values: Mapping[str, _core.Value]) -> _core.Value:
    return _core.Value.list(list(values), list(values.values()))


class Tapes:
    """Never changes once built, apart from what it keeps of its own results."""

    def __init__(self, inputs: Inputs, earlier: "Tapes | None" = None, quiet: bool = False) -> None:
        """`earlier` lends what need not change. `quiet` drops what the template prints."""
        self.inputs = inputs
        self._library: _core.Library = (
            earlier._library if earlier else _core.Library(bytes(inputs.template._library))
        )
        self._random = [name for name, parameter in inputs.parameters.items() if parameter.random]
        self._data = _to_list(inputs.data)
        self._lock = threading.Lock()  # lowering appends to a tape
        self._kept: dict[bool, _core.Recording] = {}

        started = time.perf_counter()
        recording = self._recording()
        if not quiet:
            _relay(recording.messages)
        self.layout = Layout(
            [inputs.parameters[name] for name in recording.parameters], inputs.profile
        )
        # An ADREPORT that shares a parameter's name has a second one.
        self._aliases = {
            f"ADREPORT({n})": n for n in recording.adreports if n in self.layout.parameters
        }
        self.adreports = self._with_aliases(recording.adreports)
        self._omits_determinants = _DETERMINANTS in recording.reports
        self._prior = _prior_elements(inputs.prior, recording)
        # The numbers of data terms and of prior terms that observations= found.
        self.split = self._recording(traced=True).split if inputs.observations else None
        recorded = time.perf_counter()

        self.objective = _core.Objective.sum(recording, 1, 0, {})
        if not (inputs.prior or self.adreports):  # nothing more can be asked of it
            self._kept.pop(False, None)
        del recording
        structure = earlier.problem.structure if earlier else None
        self.problem: _core.Problem = _core.Problem(self.objective, self.layout.profiled, structure)
        self.normaliser = None if inputs.normalize is None else self._record_normaliser()
        self.timings = {"record": recorded - started, "lower": time.perf_counter() - recorded}

    def __reduce__(self) -> tuple[Any, ...]:
        return Tapes, (self.inputs, None, True)

    def _record_normaliser(self) -> Normaliser:
        """Random effects that the prior alone does not use are not integrated with it."""
        prior = Tapes(prior_inputs(self.inputs), self, quiet=True)
        if unused := prior.objective.unused_random():
            prior = Tapes(holding(prior.inputs, prior.layout, unused), self, quiet=True)
        return Normaliser.of(prior.problem, prior.objective, prior.layout, self.layout)

    def _record(
        self, random: list[str], observations: list[str], *also_tracked: str
    ) -> _core.Recording:
        levels = {n: p.levels for n, p in self.inputs.parameters.items() if p.levels is not None}
        starts, tracked = self._parameter_list({}), [*self.inputs.prior, *also_tracked]
        with serial_blas:
            return self._library.record(self._data, starts, random, levels, tracked, observations)

    def _recording(self, traced: bool = False) -> _core.Recording:
        if traced in self._kept:
            return self._kept[traced]
        recording = self._record(self._random, self.inputs.observations if traced else [])
        if recording.nodes <= _KEPT_NODES:
            self._kept[traced] = recording
        return recording

    def _parameter_list(self, values: Mapping[str, Floats]) -> _core.Value:
        parameters = self.inputs.parameters.items()
        return _to_list({n: p.to_value(values.get(n, p.initial)) for n, p in parameters})

    def run(
        self, theta: Floats, psi: Floats, seed: int | None = None, quiet: bool = False
    ) -> PlainRun:
        """With a seed, SIMULATE blocks run too."""
        values = self._parameter_list(self.layout.expand(theta, psi))
        objective, reports, adreports, messages = self._library.evaluate(self._data, values, seed)
        if not quiet:
            _relay(messages)
        return PlainRun(objective, reports, self._with_aliases(adreports))

    def solver(self, psi: Floats, threads: int, tolerance: float = _INNER_TOLERANCE) -> Solver:
        """A new solver of the Laplace objective, whose first search starts at `psi`."""
        solver = _core.Laplace(self.problem, threads, tolerance)
        solver.restart(psi)
        prior = self.prior_laplace(threads)
        return NormalisedLaplace(solver, prior) if prior else solver

    def prior_laplace(self, threads: int) -> PriorLaplace | None:
        """A new solver of the term that normalize= subtracts."""
        return PriorLaplace(self.normaliser, threads) if self.normaliser else None

    def report(self, theta: Floats, psi: Floats, seed: int | None = None) -> dict[str, Any]:
        return self.run(theta, psi, seed).reports.to_python() or {}

    def _with_aliases(self, by_name: dict[str, Any]) -> dict[str, Any]:
        return by_name | {alias: by_name[n] for alias, n in self._aliases.items() if n in by_name}

    @lazy
    def hidden(self) -> dict[str, str]:
        """The second name of each ADREPORT that differs from the parameter of its name."""
        layout, hidden = self.layout, {}
        for alias, name in self._aliases.items():
            theta, psi = (np.cos(np.arange(e.size) + 1) for e in (layout.fixed, layout.random))
            given = layout.expand(theta, psi)[name].ravel(order="F")
            if not np.array_equal(self.function(name).evaluate(theta, psi), given, equal_nan=True):
                hidden[name] = alias
        return hidden

    @property
    def derived_names(self) -> list[str]:
        return [self.hidden.get(name, name) for name in self.adreports if name not in self._aliases]

    def known_quantity(self, name: object, role: str) -> str:
        """`name`, if there can be intervals for it."""
        names = self.layout.parameters | self.adreports
        return known_name(name, names, role, "a parameter or ADREPORTed")

    @property
    def has_split(self) -> bool:
        return bool(self.inputs.prior or self.inputs.observations)

    @property
    def default_methods(self) -> list[str]:
        """The intervals to compare when the caller names none."""
        return ["marginal", "auto"] if self.has_split else ["marginal"]

    def require_split(self) -> None:
        if not self.has_split:
            raise InputError(
                "This needs to know which terms of the objective are the prior of the random "
                "effects. Either name the observed data, as in Model(..., observations='y'), or "
                "REPORT the prior's sum in the template and name it, as in Model(..., "
                "prior='nll_prior'). Intervals with method='marginal' need neither."
            )

    def _part(self, whole: float, prior: float) -> _core.Objective:
        self.require_split()
        with self._lock:
            recording = self._recording(traced=bool(self.inputs.observations))
            return _core.Objective.sum(recording, whole, prior, self._prior)

    @lazy
    def data_objective(self) -> _core.Objective:
        return self._part(1, -1)

    @lazy
    def prior_objective(self) -> _core.Objective:
        return self._part(0, 1)

    @lazy
    def whole_objective(self) -> _core.Objective:
        """The objective with every parameter taken as random, for its Hessian in all of them."""
        return _core.Objective.sum(self._record(list(self.inputs.parameters), []), 1, 0, {})

    def with_determinants(self) -> _core.Objective | None:
        """The objective if every GMRF(Q, false) were GMRF(Q), or None if there is none."""
        if not self._omits_determinants:
            return None
        return _core.Objective.sum(self._record(self._random, [], _DETERMINANTS), 1, 0, {})

    def tilted(self, name: str, elements: Ints) -> _core.Objective:
        """The objective plus epsilon . g for elements g of an ADREPORT. Epsilon follows theta."""
        with self._lock:
            return _core.Objective.tilted(
                self._recording(), self._aliases.get(name, name), elements
            )

    def function(self, name: str) -> _core.Function:
        with self._lock:
            return _core.Function(self._recording(), self._aliases.get(name, name))


def _prior_elements(
    prior: Mapping[str, list[int] | None], recording: _core.Recording
) -> dict[str, list[int]]:
    elements, reports = {}, [name for name in recording.reports if name != _DETERMINANTS]
    for name, indices in prior.items():
        known_name(name, reports, "prior", "REPORTed by the template")
        size = recording.tracked.get(name)
        if size is None:
            raise InputError(f"prior names {name!r}, which must be a number or an array of Type.")
        for index in indices or ():
            if not 0 <= index < size:
                raise InputError(
                    f"prior[{name!r}] holds the index {index}, but {name} has {size} elements, "
                    "counted from 0."
                )
        elements[name] = list(range(size)) if indices is None else indices
    return elements
