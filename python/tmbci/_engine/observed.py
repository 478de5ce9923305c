"""Which data items a template's densities describe, and where its integer observations go."""

import contextlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import _core
from .._errors import TmbciError
from .._inputs.definition import Inputs
from .._support.types import Floats, Ints
from .recorder import Recorder

_TRACED_AT_ONCE = 62
_FIRST_TAG = 1_000_003  # a count that no template holds as a constant


class Source(NamedTuple):
    """A density call that is a term of the objective. What is not a constant is NaN."""

    law: int
    is_discrete: bool
    addends: int
    x: list[float]
    arguments: list[float]


def sources_of(recording: _core.Recording) -> list[Source]:
    return list(map(Source._make, _core.describe_sources(recording)))


def arrays_of(inputs: Inputs) -> dict[str, Floats]:
    items = {n: (v.numbers or v).to_python() for n, v in inputs.data.items()}
    return {n: np.asarray(x) for n, x in items.items() if isinstance(x, np.ndarray | float)}


def observed_items(recorder: Recorder) -> list[str]:
    """Those that observations= names, or else those that are the variable of a density."""
    if recorder.inputs.observations:
        return recorder.inputs.observations
    recorder, arrays = replace(recorder, with_densities=True), arrays_of(recorder.inputs)
    names, found, constants = list(arrays), [], []
    for first in range(0, len(names), _TRACED_AT_ONCE):
        traced = names[first : first + _TRACED_AT_ONCE]
        recording = recorder.record(observations=traced)
        found += [traced[k] for k in _core.items_described(recording)]
        constants = [x for s in sources_of(recording) if s.is_discrete for x in s.x if x == x]
    # Integers leave no trace, so they are known by their values.
    counts = np.sort(constants)
    found += [
        n for n, y in arrays.items() if counts.size and np.array_equal(np.sort(y[y == y]), counts)
    ][:1]
    return list(dict.fromkeys(found))


def integer_slots(
    recorder: Recorder, sources: list[Source], starts: dict[str, int], slots: Floats
) -> Ints:
    """For each x of each source, the slot of the observation that it is, or -1.

    The items that begin at `starts` are recorded again, with a number of its own in each element.
    A call whose arguments then change reads observations that the tape cannot follow.
    """
    given = np.array([x for source in sources for x in source.x])
    tags, tagged = np.where(np.isnan(slots), np.nan, _FIRST_TAG + np.arange(slots.size)), {}
    for name, start in starts.items():
        old = np.asarray(recorder.inputs.data[name].to_python())
        own = tags[start : start + old.size].reshape(old.shape, order="F")
        tagged[name] = _core.Value.numeric(own)
    others = []
    with contextlib.suppress(TmbciError):
        observations = recorder.inputs.observations
        others = sources_of(
            recorder.with_data(tagged).record(observations=observations, sites=True)
        )
    if [(s.law, len(s.x)) for s in others] != [(s.law, len(s.x)) for s in sources]:
        return np.full(given.size, -1)
    is_same = [
        np.array_equal(a.arguments, b.arguments, equal_nan=True)
        for a, b in zip(sources, others, strict=True)
    ]
    found = np.nan_to_num([x for source in others for x in source.x]) - _FIRST_TAG
    places = np.clip(found, 0, slots.size - 1).astype(np.int64)
    is_right = (places == found) & (slots[places] == given)
    return np.where(is_right & np.repeat(is_same, [len(s.x) for s in sources]), places, -1)
