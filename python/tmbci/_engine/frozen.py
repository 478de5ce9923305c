"""Whether values that the template took off the tape make it another function near the estimates.

The recording knows if any were taken. Running the template afresh shows whether that matters, and
telling one line at a time what it was told at the start shows which lines are to blame.
"""

import abc
import contextlib
import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._errors import TemplateError
from .._optimiser import Box, Optimum
from .._support.lazy import lazy
from .._support.types import Floats
from .recorder import PlainRun, Recorder
from .tapes import Tapes

_COMPARISON = 1  # among the core's readings
_NEGLIGIBLE = 1e-4  # of the objective
_SHORT = 0.01  # standard errors. Over this step, a negligible change is a shift of 0.01 of them
_MISSHAPEN = 0.5  # what the objective should rise by in one standard error
_MAX_SUSPECTS, _MAX_LISTED = 200, 5

Point = tuple[Floats, Floats]  # theta and psi
_PLAINLY = 0.1  # of a tolerance: a gap that needs no second recording to explain it


class Quantity(abc.ABC):
    """Something that both the tape and a fresh run give."""

    def __init__(self, tapes: Tapes, tolerance: Floats | float) -> None:
        self._tapes, self.tolerance = tapes, tolerance
        self._tracked: list[str] = []

    @abc.abstractmethod
    def taped(self, point: Point) -> Floats: ...

    @abc.abstractmethod
    def of_run(self, run: PlainRun) -> Floats: ...

    @abc.abstractmethod
    def of_recording(self, recording: _core.Recording, point: Point) -> Floats: ...

    def _recorder(self, point: Point) -> Recorder:
        return self._tapes.recorder.at(self._tapes.layout.expand(*point))

    def gap(self, point: Point, run: PlainRun | None = None) -> Floats:
        """The template's value less the tape's: 0 if they are equal, NaN if it has another size."""
        taped = self.taped(point)
        gap = _difference(self.of_run(run or self._tapes.run(*point, quiet=True)), taped)
        if (np.abs(gap) <= _PLAINLY * self.tolerance).all():
            return gap
        # A run on doubles rounds otherwise, and keeps the 0 * NaN that any tape drops.
        return _difference(
            self.of_recording(self._recorder(point).record(tracked=self._tracked), point), taped
        )

    def differs(self, gap: Floats) -> bool:
        return not (np.abs(gap) <= self.tolerance).all()

    def blame(self, point: Point) -> tuple[str, bool]:
        """The lines whose frozen values change this at the point, and whether all only compare."""
        recorder = self._recorder(point)
        free = self.of_recording(recorder.record(tracked=self._tracked), point)
        suspects, guilty = self._tapes.recorder.record(sites=True).taken, []
        for key, calls, reading, values in suspects[:_MAX_SUSPECTS]:
            with contextlib.suppress(TemplateError):
                misled = recorder.record(tracked=self._tracked, sites=True, misled=key, told=values)
                if (_difference(self.of_recording(misled, point), free) == 0).all():
                    continue
            guilty.append((calls, reading))
        guilty = guilty or [suspect[1:3] for suspect in suspects]  # they matter only together
        places = dict.fromkeys(s[0] for s in recorder.lines_of(calls for calls, _ in guilty) if s)
        sources = recorder.inputs.template._sources
        lines = [
            f"\n  {os.path.basename(file)}:{line} | {sources.line(file, line):.120}"
            for file, line in list(places)[:_MAX_LISTED]
        ]
        return "".join(lines), all(reading == _COMPARISON for _, reading in guilty)


def _difference(a: Floats, b: Floats) -> Floats:
    if a.size != b.size:
        return np.full(b.size or 1, np.nan)
    with np.errstate(invalid="ignore"):
        return np.where((a == b) | (np.isnan(a) & np.isnan(b)), 0, a - b)


class _Joint(Quantity):
    @lazy
    def _evaluator(self) -> _core.Evaluator:
        return _core.Evaluator(self._tapes.objective, 1)

    def taped(self, point: Point) -> Floats:
        return np.array([self._evaluator.evaluate(*point, False)[0]])

    def of_run(self, run: PlainRun) -> Floats:
        return np.array([run.objective])

    def of_recording(self, recording: _core.Recording, point: Point) -> Floats:
        evaluator = _core.Evaluator(_core.Objective.sum(recording, 1, 0, {}), 1)
        return np.array([evaluator.evaluate(*point, False)[0]])


class Report(Quantity):
    """An ADREPORTed or a REPORTed quantity."""

    def __init__(
        self, tapes: Tapes, name: str, taped: Callable[[Floats, Floats], Floats], se: Floats
    ) -> None:
        super().__init__(tapes, np.where(np.isnan(se), np.inf, _SHORT**2 * se))
        self._name, self._taped = tapes.names.in_template(name), taped
        self._tracked = [name] if name in tapes.names.reports else []

    def taped(self, point: Point) -> Floats:
        return self._taped(*point)

    def of_run(self, run: PlainRun) -> Floats:
        reports = (run.reports.to_python() or {}) if self._tracked else run.adreports
        return np.ravel(reports.get(self._name, ()), order="F")

    def of_recording(self, recording: _core.Recording, point: Point) -> Floats:
        if self._name not in recording.adreports and self._name not in recording.tracked:
            return np.zeros(0)
        return _core.Function(recording, self._name).evaluate(*point)


def standard_steps(optimum: Optimum) -> Floats:
    """A standard error of each fixed effect, where it has one of a sensible size."""
    se, most = np.sqrt(optimum.curvature.covariance.matrix.diagonal()), np.fmax(1, abs(optimum.x))
    return np.asarray(np.where(se > 0, np.minimum(se, most), most / 2))


def short_step(tapes: Tapes, optimum: Optimum, psi: Floats) -> Point:
    """A point a hundredth of a standard error away in every effect."""
    hessian = _core.Evaluator(tapes.objective, 1).evaluate(optimum.x, psi, True)[2]
    curvatures = np.abs(hessian[tapes.problem.structure.diagonal()])
    rng = np.random.default_rng(0)

    def moved(x: Floats, scales: Floats) -> Floats:
        return np.asarray(
            x + _SHORT * scales * rng.choice([-1, 1], x.size) * rng.uniform(1, 2, x.size)
        )

    scales = np.where(curvatures > 0, curvatures, 1) ** -0.5
    return moved(optimum.x, standard_steps(optimum)), moved(psi, scales)


def has_flipped(tapes: Tapes, optimum: Optimum, psi: Floats) -> bool:
    """Whether the objective is another one at the estimates, if it is recorded there."""
    joint = _Joint(tapes, _NEGLIGIBLE)
    return bool(tapes.readings) and joint.differs(joint.gap((optimum.x, psi)))


@dataclass(frozen=True)
class _Symptom:
    point: Point
    text: str
    is_at_optimum: bool = False


def describe_frozen(tapes: Tapes, optimum: Optimum, psi: Floats, box: Box, retaped: bool) -> str:
    """A finding, or "" if the estimates and their errors are those of the template."""
    joint = _Joint(tapes, _NEGLIGIBLE)
    if not tapes.readings or not (symptom := _find_symptom(tapes, joint, optimum, psi, box)):
        return ""
    lines, only_compares = joint.blame(symptom.point)
    offer = symptom.is_at_optimum and only_compares and not retaped
    return finding(symptom.text, lines, only_compares, offer)


def finding(symptom: str, lines: str, only_compares: bool, offers_retape: bool = False) -> str:
    what = "A branch on a parameter" if only_compares else "A value taken from a parameter"
    offer = " Or call fit(retape=True), which records again at the optimum and goes on."
    return (
        f"{what} was frozen when the template was recorded: {symptom}. Replace `if` on "
        "parameters with CppAD::CondExpGt and its kin, and keep asDouble and Integer off "
        f"parameters.{offer * offers_retape}{lines}"
    )


def changed_objective(gap: float) -> str:
    return (
        f"at the optimum, running it afresh changes the objective by {gap:.3g}, so the estimates "
        "are of the wrong function"
    )


def _find_symptom(
    tapes: Tapes, joint: _Joint, optimum: Optimum, psi: Floats, box: Box
) -> _Symptom | None:
    theta = optimum.x
    if joint.differs(gap := joint.gap((theta, psi))):
        return _Symptom((theta, psi), changed_objective(gap[0]), is_at_optimum=True)

    def gap_at(point: Point) -> float:
        """A template may refuse other values than its estimates."""
        with contextlib.suppress(TemplateError):
            if np.isfinite(change := joint.gap((np.clip(point[0], *box), point[1]))[0] - gap[0]):
                return float(change)
        return 0

    if abs(gap_at(near := short_step(tapes, optimum, psi))) > 2 * _NEGLIGIBLE:
        return _Symptom(near, "the gradient lacks its slope, so the estimates are not at a minimum")

    # A jump has no slope. It is sought in all fixed effects at once, and only then in each.
    steps = standard_steps(optimum) * np.random.default_rng(1).choice([-1, 1], theta.size)
    if all(abs(gap_at((theta + sign * steps, psi))) <= _NEGLIGIBLE for sign in (1, -1)):
        return None
    covariance = optimum.curvature.covariance.matrix
    for k, step in enumerate(steps):
        along = covariance[k] / covariance[k, k] if covariance[k, k] else np.eye(theta.size)[k]
        for point in (theta + step * along, psi), (theta - step * along, psi):
            if abs(change := gap_at(point)) > _MISSHAPEN:
                return _Symptom(
                    point,
                    f"within a standard error of {tapes.layout.fixed.label(k)}, running it afresh "
                    f"changes the objective by {change:.3g}, so the estimates or their errors are "
                    "of the wrong function",
                )
    return None
