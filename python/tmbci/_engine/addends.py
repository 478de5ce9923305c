"""The objective's terms, with what is known of how each depends on the observations."""

import enum
import functools
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._compiler.sources import Place, Sources
from .._errors import InputError, TemplateError
from .._support.types import Floats
from .recorder import Recorder

Stack = tuple[Place, ...]  # the template's lines, innermost first


class Origin(enum.IntEnum):
    """As in the core's tracer."""

    HAND, DATA_CALL, PRIOR_CALL, DERIVED_CALL, CONSTANT_CALL, UNCLEAR_CALL, AROUND_PRIOR = range(7)


class Degree(enum.IntEnum):
    """In the random effects."""

    CONSTANT, FIXED, AFFINE, QUADRATIC, NONLINEAR = range(5)


@dataclass(eq=False)
class Addends:
    """Terms that are alike."""

    index: int
    origin: Origin
    degree: Degree
    observed: bool  # the tape leads to them from the observations
    count: int
    lines: Stack = ()  # that compute them
    adder: Stack = ()  # that add them to something
    responds: bool = False  # they change with the observations, or with an indicator
    # What changes with observations that the tape cannot follow: "", "numbers" or "effects".
    untraced_change: str = ""

    @property
    def is_random(self) -> bool:
        return self.degree >= Degree.AFFINE

    @property
    def is_by_hand(self) -> bool:
        return self.origin in (Origin.HAND, Origin.AROUND_PRIOR)


def read_addends(recording: _core.Recording) -> list[Addends]:
    return [
        Addends(k, Origin(origin), Degree(degree), observed, count)
        for k, (_, _, origin, degree, observed, count, _, _) in enumerate(recording.addends)
    ]


def locate_addends(recorder: Recorder, recording: _core.Recording) -> list[Addends]:
    """From a recording with sites, and from others on changed observations."""
    raw, addends = recording.addends, read_addends(recording)
    lines = recorder.lines_of(calls for entry in raw for calls in entry[:2])
    for k, terms in enumerate(addends):
        terms.lines, terms.adder = lines[2 * k] or lines[2 * k + 1], lines[2 * k + 1]

    names = recorder.inputs.observations
    traced = [name for name, reached in zip(names, recording.reached, strict=True) if reached]
    for terms, change in zip(addends, _changes(recorder, recording, traced, 0.5), strict=True):
        terms.responds = bool(change)
    for name in names:
        if name in traced:
            continue
        changes = _changes(recorder, recording, [name], 1)
        if not any(changes):
            raise InputError(
                f"observations= names {name!r}, which reaches no term of the objective. Name the "
                "arrays of numbers that the densities describe."
            )
        for terms, change in zip(addends, changes, strict=True):
            terms.responds |= bool(change)
            terms.untraced_change = terms.untraced_change or change
    return addends


def _changes(
    recorder: Recorder, recording: _core.Recording, names: list[str], indicator_weight: float
) -> list[str]:
    """For each set of addends, what changes with these items: "", "numbers" or "effects"."""
    data, observations = recorder.inputs.data, recorder.inputs.observations
    arrays = {name: data[name].to_python() for name in names}
    arrays = {n: y for n, y in arrays.items() if isinstance(y, np.ndarray) and y.size > 1}

    def after(alter: Callable[[Floats], Floats]) -> list[str] | None:
        items = {n: _core.Value.numeric(alter(y), data[n].levels) for n, y in arrays.items()}
        try:
            other = recorder.with_data(items).record(
                sites=True, indicator_weight=indicator_weight, observations=observations
            )
        except TemplateError:
            return None
        found = {entry[:5]: entry[6:] for entry in other.addends}
        pairs = [(entry[6:], found.get(entry[:5], (0, 0))) for entry in recording.addends]
        return ["" if a == b else "numbers" if a[1] == b[1] else "effects" for a, b in pairs]

    # The second is gentler on a template that checks its data.
    changes = after(_next_values) or after(_rolled) or [""] * len(recording.addends)
    # If all values are equally common, both may only swap terms that are alike.
    if arrays and (recorder.with_densities or not any(changes)) and (more := after(_greatest)):
        return [first or second for first, second in zip(changes, more, strict=True)]
    return changes


def _greatest(y: Floats) -> Floats:
    return np.where(present := np.isfinite(y), y.max(where=present, initial=-np.inf), y)


def _next_values(y: Floats) -> Floats:
    """Every element changes, to a value that the template has accepted. Missing ones stay."""
    present, changed = np.isfinite(y), np.array(y, dtype=float)
    values, ranks = np.unique(y[present], return_inverse=True)
    changed[present] = np.roll(values, -1)[ranks] if values.size > 1 else values == 0
    return changed


def _rolled(y: Floats) -> Floats:
    present, changed = np.isfinite(y), np.array(y, dtype=float)
    changed[present] = np.roll(y[present], 1)
    return changed


def statement_finder(sources: Sources) -> Callable[[Stack], Stack]:
    """A function from lines to those at which their statements begin."""
    text = functools.cache(sources.lines)
    return lambda lines: tuple((file, _first_line(text(file), line)) for file, line in lines)


def _first_line(lines: list[str], line: int) -> int:
    """Of the statement that holds this one. Both count from 1."""
    while 1 < line <= len(lines):
        before = re.sub(r"//.*|/\*.*?\*/", "", lines[line - 2]).strip()
        if not before or before[-1] in ";{}:" or before[0] == "#":
            break
        line -= 1
    return line
