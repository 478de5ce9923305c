"""A model's inputs with some items replaced by longer or shorter ones."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._core import Value
from .._errors import InputError
from .._support.checks import known_name, named_items
from .._support.labels import Axis
from .coords import Coords, carried_by, levels_axis, read_axis, read_coords
from .data import GivenData
from .definition import Inputs
from .factors import extended, labels_of
from .frames import is_column
from .parameters import Parameter
from .values import in_place_of, to_array


def revised(
    inputs: Inputs, data: object, parameters: object, map: object = None, coords: object = None
) -> Inputs:
    """Factors keep their codes, and maps and labels follow the items where they can."""
    given, starts = GivenData(data), named_items(parameters, "parameters")
    labels, items = named_items(map, "map"), given.read_by(inputs.template)
    for name in (name for name in items if not is_column(given.items[name])):
        known_name(name, inputs.data, "data", "in the model's data")
    for role, names in ("parameters", starts), ("map", labels):
        for name in names:
            known_name(name, inputs.parameters, role, "a parameter")
    changed = {
        name: _parameter(old, starts.get(name, old.initial), labels)
        for name, old in inputs.parameters.items()
        if name in starts or name in labels
    }
    shrunk = {
        (before, after)
        for name, p in changed.items()
        for before, after in zip(
            inputs.parameters[name].initial.shape, p.initial.shape, strict=False
        )
        if after < before
    }
    values = {n: _item(inputs.data[n], new, shrunk) for n, new in items.items() if n in inputs.data}
    result = replace(inputs, data=inputs.data | values, parameters=inputs.parameters | changed)
    carried = {
        n: axes for n, p in changed.items() if (axes := carried_by(starts.get(n), p.initial.shape))
    }
    own = carried | read_coords(coords, given.items, result.data)
    return result.labelled(_followed(inputs, result, own, given.items) | own)


def _parameter(old: Parameter, start: object, maps: Mapping[str, Any]) -> Parameter:
    shape, before = to_array(old.name, start).shape, old.initial.shape
    if shape != before and np.prod(shape) == np.prod(before) == 1:
        start, shape = np.reshape(to_array(old.name, start), before), before
    labels = maps.get(old.name)
    if old.name not in maps and old.levels is not None:
        is_cut = len(shape) == len(before) and all(np.less_equal(shape, before))
        if old.size and not is_cut:
            raise InputError(
                f"{old.name} has a map, and its shape changes from {before} to {shape}. Give map= "
                "the labels of the new shape, or None for no map."
            )
        labels = old.levels.reshape(before, order="F")[corner(shape)] if old.size else -1
    return replace(Parameter.read(old.name, start, labels, old.random), from_r=old.from_r)


def corner(shape: tuple[int, ...]) -> tuple[slice, ...]:
    """The index of an array's first elements on every axis."""
    return tuple(map(slice, shape))


def _item(old: Value, new: Value, shrunk: set[tuple[int, int]]) -> Value:
    """A factor is coded afresh only if a parameter shrinks with its levels."""
    known = labels_of(old)
    if known and new.labels and (len(known), len(new.labels)) not in shrunk:
        return extended(new, known)
    return in_place_of(old, new)


def _changes(
    old: Inputs, new: Inputs, own: Coords, items: Mapping[str, Any]
) -> Iterator[tuple[Axis | None, Axis | None]]:
    """Axes with those that take their place, the surest first."""
    for name, axes in own.items():
        yield from zip(old.coords.get(name, ()), axes, strict=False)
    for name in items.keys() & old.data.keys():
        before, after = old.data[name], new.data[name]
        yield levels_axis(name, before), levels_axis(name, after)
        vectors = [value.to_python() for value in (before, after)]
        if before.levels < 0 and all(
            isinstance(x, np.ndarray) and x.ndim == 1 and np.isfinite(x).all() for x in vectors
        ):
            yield read_axis(vectors[0], name), read_axis(vectors[1], name)
    for name, axes in old.coords.items():
        for axis in axes:  # one that comes from a column that the template cannot read, as of dates
            if axis and axis.name and axis.name in items.keys() - old.data.keys():
                yield axis, read_axis(items[axis.name], axis.name)
        for axis, size in zip(axes, new.shape_of(name) or (), strict=False):
            if axis and len(axis) != size:
                yield axis, axis.resized(size)


def _followed(old: Inputs, new: Inputs, own: Coords, items: Mapping[str, Any]) -> Coords:
    changes = [(a, b) for a, b in _changes(old, new, own, items) if a and b and not a.matches(b)]

    def follow(axis: Axis | None, size: int | None) -> Axis | None:
        for before, after in changes:
            if axis and axis.matches(before) and size in (None, len(after)):
                return replace(after, name=axis.name, is_ordered=axis.is_ordered)
        return axis

    return {
        name: tuple(map(follow, axes, new.shape_of(name) or [None] * len(axes)))
        for name, axes in old.coords.items()
    }
