"""A template recorded on its inputs, and the objectives and functions that the record yields."""

import math
import threading
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError
from .._inputs.definition import Inputs
from .._inputs.parameters import Layout
from .._support.checks import known_name
from .._support.lazy import lazy
from .._support.types import Floats, Ints
from .names import DETERMINANTS, Names
from .normaliser import NormalisedLaplace, Normaliser, PriorLaplace, Solver, holding, prior_inputs
from .quadrature import rule_of
from .recorder import PlainRun, Recorder, relay
from .sides import DATA, PRIOR
from .split import Split

INNER_TOLERANCE = 1e-16  # on the Newton decrement of the random effects
_KEPT_NODES = 50_000_000  # a longer tape is freed, and recorded again if more is asked of it


class Tapes:
    """Never changes once built, apart from what it keeps of its own results."""

    def __init__(self, inputs: Inputs, earlier: "Tapes | None" = None, quiet: bool = False) -> None:
        """`earlier` lends what need not change. `quiet` drops what the template prints."""
        self.inputs = inputs
        library = earlier.recorder.library if earlier else inputs.template._load()
        self.recorder: Recorder = Recorder(inputs, library)
        self._lock = threading.Lock()  # lowering appends to a tape
        self._kept: _core.Recording | None = None
        self._kept_split: Split | None = None

        started = time.perf_counter()
        recording = self._recording()
        if not quiet:
            relay(recording.messages)
        self.layout = Layout(
            [inputs.parameters[name] for name in recording.parameters], inputs.profile
        )
        self.names = Names(self.recorder, self.layout, recording)
        self._omits_determinants = DETERMINANTS in recording.reports
        self._prior = _prior_elements(inputs.prior, recording)
        self.readings = recording.readings  # why the template took values off the tape, if it did
        self.split: tuple[int, int] | None = None  # the numbers of data terms and of prior terms
        self._refusal = ""
        if inputs.observations or inputs.prior_lines:
            split = self._split()
            if split.is_sure:
                self.split = split.count(DATA), split.count(PRIOR)
            else:
                self._refusal = split.refusal()
        recorded = time.perf_counter()

        self.objective = _core.Objective.sum(recording, 1, 0, {})
        rule = rule_of(recording, self.layout, inputs.quadrature)
        if not (inputs.prior or self.names.adreports):  # nothing more can be asked of it
            self._kept = None
        del recording
        structure = earlier.problem.structure if earlier else None
        self.problem: _core.Problem = _core.Problem(
            self.objective, self.layout.profiled, structure, rule
        )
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

    def _recording(self) -> _core.Recording:
        recording = self._kept or self.recorder.record(tracked=list(self.inputs.prior))
        self._kept = recording if recording.nodes <= _KEPT_NODES else None
        return recording

    def _split(self) -> Split:
        split = self._kept_split or Split(self.recorder, self.layout)
        self._kept_split = split if split.recording.nodes <= _KEPT_NODES else None
        return split

    def run(
        self, theta: Floats, psi: Floats, seed: int | None = None, quiet: bool = False
    ) -> PlainRun:
        """With a seed, SIMULATE blocks run too."""
        return self.recorder.run(self.layout.expand(theta, psi), seed, quiet)

    def solver(self, psi: Floats, threads: int, tolerance: float = INNER_TOLERANCE) -> Solver:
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

    @lazy
    def hidden(self) -> dict[str, str]:
        """The second name of each ADREPORT that differs from the parameter of its name."""
        layout, hidden = self.layout, {}
        for alias, name in self.names.aliases.items():
            theta, psi = (np.cos(np.arange(e.size) + 1) for e in (layout.fixed, layout.random))
            given = layout.expand(theta, psi)[name].ravel(order="F")
            if not np.array_equal(self.function(name).evaluate(theta, psi), given, equal_nan=True):
                hidden[name] = alias
        return hidden

    @property
    def derived_names(self) -> list[str]:
        return [
            self.hidden.get(name, name)
            for name in self.names.adreports
            if name not in self.names.aliases
        ]

    def check_use(self) -> None:
        if unused := self.objective.unused_random():
            raise InputError(
                "The objective never uses the random effects "
                f"{self.layout.random.describe(unused)}, so they cannot be integrated out. Give "
                "them a density, or fix them with map=."
            )

    def by_block(self) -> tuple[_core.Objective, Ints]:
        """The terms in random effects, with a weight for each independent block; and the blocks."""
        with self._lock:
            return _core.Objective.by_block(self._recording())

    def _recording_of(self, name: str) -> _core.Recording:
        if name not in self.names.reports:
            return self._recording()
        recording = self.recorder.record(tracked=[name])
        if recording.tracked[name] != math.prod(self.names.shape(name)):
            raise InputError(
                f"The template REPORTs {name} with another size when it runs on doubles, so it has "
                "no interval."
            )
        return recording

    @property
    def default_methods(self) -> list[str]:
        """The intervals to compare when the caller names none."""
        return ["marginal", "auto"] if self.inputs.has_split else ["marginal"]

    def require_split(self) -> None:
        if self._refusal:
            raise InputError(self._refusal)
        if not self.inputs.has_split:
            raise InputError(
                "This needs to know which terms of the objective are the prior of the random "
                "effects. Either name the observed data, as in Model(..., observations='y'), or "
                "give the prior: its lines from model.terms(), or a REPORTed sum, as in Model(..., "
                "prior='nll_prior'). Intervals with method='marginal' need neither."
            )

    def _part(self, side: str) -> _core.Objective:
        self.require_split()
        with self._lock:
            if not self.inputs.prior:
                return self._split().objective(side)
            whole, prior = (1, -1) if side == DATA else (0, 1)
            return _core.Objective.sum(self._recording(), whole, prior, self._prior)

    @lazy
    def data_objective(self) -> _core.Objective:
        return self._part(DATA)

    def data_with_constants(self) -> _core.Objective:
        """For its value. Only lines tell the side of a term that is free of random effects."""
        self.require_split()
        if self.inputs.prior or self.inputs.prior_lines:
            return self.data_objective
        split = Split(self.recorder, self.layout, wants_lines=True)
        return split.objective(DATA) if split.is_sure else self.data_objective

    @lazy
    def prior_objective(self) -> _core.Objective:
        return self._part(PRIOR)

    @lazy
    def whole_objective(self) -> _core.Objective:
        """The objective with every parameter taken as random, for its Hessian in all of them."""
        return _core.Objective.sum(self.recorder.record(all_random=True), 1, 0, {})

    def with_determinants(self) -> _core.Objective | None:
        """The objective if every GMRF(Q, false) were GMRF(Q), or None if there is none."""
        if not self._omits_determinants:
            return None
        return _core.Objective.sum(self.recorder.record(tracked=[DETERMINANTS]), 1, 0, {})

    def tilted(self, name: str, elements: Ints) -> _core.Objective:
        """The objective plus epsilon . g for elements g of an ADREPORT. Epsilon follows theta."""
        with self._lock:
            return _core.Objective.tilted(
                self._recording_of(name), self.names.in_template(name), elements
            )

    def function(self, name: str) -> _core.Function:
        with self._lock:
            return _core.Function(self._recording_of(name), self.names.in_template(name))


def _prior_elements(
    prior: Mapping[str, list[int] | None], recording: _core.Recording
) -> dict[str, list[int]]:
    elements, reports = {}, [name for name in recording.reports if name != DETERMINANTS]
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
