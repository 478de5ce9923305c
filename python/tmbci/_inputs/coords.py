"""The labels of parameters, reports and data: from `coords`, or from the inputs themselves."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._core import Value
from .._errors import InputError, warn
from .._support.checks import known_name, listing, named_items
from .._support.labels import Axes, Axis, fitting
from .factors import labels_of
from .frames import categories_of, is_missing, is_pandas, plain

Coords = dict[str, Axes]


def read_axis(given: Any, role: str) -> Axis:
    name = getattr(given, "name", None)
    name = name if isinstance(name, str) and name else None
    if is_pandas(given, "MultiIndex"):
        return Axis(np.array([" ".join(map(str, key)) for key in given]), None, False)
    is_group = categories_of(given) is not None
    is_ranked = bool(getattr(getattr(given, "dtype", None), "ordered", False))
    if isinstance(given, list | tuple) and given and type(given[0]).__module__.startswith("pandas"):
        import pandas

        given = pandas.Index(given)
    period = zone = ""
    if any(is_pandas(given, kind) for kind in ("Series", "Index")):
        given = given.array
    if is_pandas(given, "Categorical") and not given.isna().any():
        given = given.categories.array.take(given.codes)
    if type(given).__name__ == "PeriodArray":
        given, period = given.to_timestamp(), given.freqstr
    elif getattr(given, "tz", None):
        given, zone = given.tz_convert(None), str(given.tz)
    values = _vector(plain(given), role)
    is_ordered = is_ranked or not (is_group or values.dtype.kind == "U")
    return Axis(values, name, is_ordered or values.dtype.kind in "Mm", period, zone)


def _vector(given: Any, role: str) -> Any:
    try:
        values = np.array(
            list(given) if isinstance(given, Iterator | Mapping | type({}.keys())) else given
        )
    except ValueError:
        values = np.zeros(())
    if values.ndim != 1:
        raise InputError(f"{role} must be a vector of labels, not {given!r:.80}.")
    if values.dtype.kind in "OT":
        elements = values.tolist()
        if all(isinstance(x, datetime.date) and not getattr(x, "tzinfo", None) for x in elements):
            return values.astype("datetime64[us]")
        is_numeric = all(isinstance(x, int | float | np.number) for x in elements)
        values = np.array(
            [np.nan if is_missing(x) else x if is_numeric else str(x) for x in elements],
            object if any(map(is_missing, elements)) else None,
        )
    if values.dtype.kind == "O" or (values != values).any():
        raise InputError(f"{role} has missing labels. Give one for each position.")
    if values.dtype.kind in "iuf":
        is_whole = (np.abs(values) < 2**62).all() and (values == np.round(values)).all()
        return values.astype(np.int64 if is_whole else float)
    return values if values.dtype.kind in "Mm" else values.astype(str)


def _from_texts(texts: list[str], name: str | None, is_group: bool) -> Axis:
    """R's names and a factor's labels are text, even if they stand for years."""
    is_whole = all(t.lstrip("-").isdecimal() and len(t) < 18 and str(int(t)) == t for t in texts)
    values = np.array(texts).astype(np.int64) if is_whole and texts else np.array(texts, str)
    is_series = is_whole and (
        not is_group or ((np.diff(values) == 1).all() and values.min(initial=2) > 1)
    )
    return Axis(values, name, bool(is_series))


def levels_axis(name: str, value: Value) -> Axis | None:
    return _from_texts(labels, name, True) if (labels := labels_of(value)) else None


def _from_r(value: Value) -> Axes:
    attributes = dict(value.attributes() or ())
    if "dimnames" in attributes:
        parts = attributes["dimnames"].children() or []
    else:
        parts = [("", attributes["names"])] if "names" in attributes else []
    found = [(name, part.to_python()) for name, part in parts]
    return tuple(
        _from_texts([texts] if isinstance(texts, str) else texts, name or None, False)
        if isinstance(texts, str | list) and all(isinstance(text, str) and text for text in texts)
        else None
        for name, texts in found
    )


def carried_by(item: Any, shape: tuple[int, ...]) -> Axes:
    """An input's own labels, unless they only count from 0, or repeat."""
    if isinstance(item, Value):
        axes = _from_r(item)
    elif is_pandas(item, "Series") or is_pandas(item, "DataFrame"):
        axes = tuple(map(_from_index, item.axes))
    elif hasattr(item, "dims") and hasattr(item, "indexes"):  # of xarray
        axes = tuple(_from_index(item.indexes[d]) if d in item.indexes else None for d in item.dims)
    else:
        return ()
    return fitting(
        tuple(a if a and len(np.unique(a.values)) == len(a) else None for a in axes), shape
    )


def _from_index(index: Any) -> Axis | None:
    try:
        axis = read_axis(index, "An index")
    except InputError:
        return None
    return axis if axis.name or not axis.matches(Axis(np.arange(len(axis)))) else None


def _is_label(given: Any) -> bool:
    return given is not None and (isinstance(given, str) or not hasattr(given, "__iter__"))


def read_coords(given: object, items: Mapping[str, Any], data: Mapping[str, Value]) -> Coords:
    """A text in place of an axis names a data item, whose levels or values are the labels."""

    def axis(labels: Any, role: str) -> Axis | None:
        if not isinstance(labels, str):
            return None if labels is None else read_axis(labels, role)
        name = known_name(labels, {**data, **items}, role, "in data")
        levels = levels_axis(name, data[name]) if name in data else None
        item = items.get(name, data.get(name))
        item = item.to_python() if isinstance(item, Value) else item
        return levels or replace(read_axis(item, f"{role}, from {name},"), name=name)

    coords: Coords = {}
    for name, entry in named_items(given, "coords").items():
        role = f"coords[{name!r}]"
        is_nested = isinstance(entry, tuple | list) and bool(entry)
        names_items = isinstance(entry, tuple) and all(
            isinstance(e, str) and e in data for e in entry
        )
        if (
            is_nested
            and (names_items or not all(map(_is_label, entry)))
            and not (isinstance(entry, list) and any(map(_is_label, entry)))
        ):
            coords[name] = tuple(axis(part, f"{role}[{k}]") for k, part in enumerate(entry))
        else:
            coords[name] = () if entry is None else (axis(entry, role),)
    return coords


def check_shape(name: str, axes: Axes, shape: tuple[int, ...]) -> None:
    sizes = [len(axis) if axis is not None else None for axis in axes]
    is_right = len(axes) == len(shape) and all(
        size in (None, extent) for size, extent in zip(sizes, shape, strict=True)
    )
    if axes and not is_right:
        raise InputError(
            f"coords[{name!r}] has {' by '.join(map(str, sizes))} labels, but {name} has shape "
            f"{shape}. Give a vector of labels for each axis, in a tuple, with None for an axis "
            "that has none."
        )


def warn_of_order(coords: Coords, data: Mapping[str, Value]) -> None:
    """Labels in the order of their appearance are a common slip, since codes are in another."""
    factors = {name: labels for name, value in data.items() if (labels := labels_of(value))}
    for name, axes in coords.items() if factors else ():
        for axis in filter(None, () if name in data else axes):
            alike = {f: labels for f, labels in factors.items() if len(labels) == len(axis)}
            texts = [axis.text(k) for k in range(len(axis))] if alike else []
            alike = {f: labels for f, labels in alike.items() if set(labels) == set(texts)}
            if alike and texts not in alike.values():
                source, labels = next(iter(alike.items()))
                warn(
                    f"{name} is labelled {listing(texts, 4)}, but the factor {source} codes those "
                    f"in the order {listing(labels, 4)}. If {source} indexes {name}, the labels "
                    f"are wrong: use coords={{{name!r}: {source!r}}}."
                )
