"""From the objects that Python users hold to the values that a template reads."""

import decimal
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from .._core import Value
from .._errors import InputError, warn
from .._support.checks import text
from .factors import factor, hides_numbers, labels_of, recoded
from .frames import categories_of, columns_of, is_missing, plain

_MAX_DEPTH = 50
_MAX_AXES = 7  # of nested lists that are searched, which ends the search of one that holds itself
_MAX_INDEX = 2**31 - 1
_NUMBERS = (numbers.Real, decimal.Decimal, np.bool_)


def to_value(name: str, item: object, _depth: int = 0) -> Value:
    """Convert one item of data. Errors call it `name`."""
    if _depth > _MAX_DEPTH:
        root = name.partition("[")[0]
        raise InputError(f"{root} is nested over {_MAX_DEPTH} deep. Does it contain itself?")
    if isinstance(item, Value):
        return item
    if _is_plain(item):
        return Value.numeric(to_array(name, item))
    if item is None:
        return Value.null()
    if isinstance(item, str):
        return Value.text(text(item, name))
    if scipy.sparse.issparse(item):
        return _sparse(name, item)
    if categories := categories_of(item):
        value = factor(categories.codes, categories.labels)
        if _depth and hides_numbers(value):  # no macro says how a template reads inside a list
            warn(
                f"{name} is a Categorical of numbers, but the template gets its codes from 0. If "
                "that is meant, pass the codes. If not, pass plain numbers."
            )
        return value
    if (fields := _fields(item)) is not None:
        items = [to_value(f"{name}[{key!r}]", field, _depth + 1) for key, field in fields.items()]
        return Value.list([text(str(key), name) for key in fields], items)
    if isinstance(item, list | tuple) and _is_list_of_items(item):
        items = [to_value(f"{name}[{i}]", part, _depth + 1) for i, part in enumerate(item)]
        return Value.list([""] * len(items), items)
    return Value.numeric(to_array(name, item))


def with_codes_of(name: str, old: Value | None, new: Value) -> Value:
    """Every factor in `new` takes its codes from the one that it replaces."""
    if old is None or new.attributes() is not None:
        return new
    if new.labels:
        return recoded(name, new, labels_of(old))
    before, after = old.children(), new.children()
    if not (before and after):
        return new
    earlier = {key or k: part for k, (key, part) in enumerate(before)}
    parts = [
        with_codes_of(f"{name}[{key or k!r}]", earlier.get(key or k), part)
        for k, (key, part) in enumerate(after)
    ]
    return Value.list([key for key, _ in after], parts)


def in_place_of(old: Value | None, new: Value) -> Value:
    """New numbers in the shape of an item from R take its attributes, as after R's x[] <- new."""
    if old is None or (attributes := old.attributes()) is None:
        return new
    if new.attributes() is not None or new.levels >= 0 or new.children() is not None:
        return new
    before, after = old.to_python(), new.to_python()
    if not all(isinstance(x, np.ndarray) for x in (before, after)) or before.shape != after.shape:
        return new
    names, items = [name for name, _ in attributes], [item for _, item in attributes]
    return Value.numeric(after, old.levels).with_attributes(names, items)


def to_array(name: str, item: object) -> NDArray[np.float64]:
    """Numbers in the item's own shape, with NaN for what is missing. It may share memory."""
    if isinstance(item, Value):
        item = item.to_python()
    if _is_plain(item):
        return np.asarray(item, np.float64)
    if item is None or isinstance(item, Mapping | set | frozenset):
        kind = "None" if item is None else f"a {type(item).__name__}"
        raise InputError(f"{name} is {kind}, but must be a number, a list or an array.")
    if isinstance(item, scipy.sparse.sparray | scipy.sparse.spmatrix):
        item = scipy.sparse.coo_array(item).toarray()  # type: ignore[call-overload]
    if (columns := columns_of(item)) is not None:
        return _frame(name, item, columns)
    item = plain(item)
    if isinstance(item, np.ma.MaskedArray):
        present = ~np.ma.getmaskarray(item)
        filled = item.data if item.dtype.kind in "biuf" else item.data.astype(object)
        return to_array(name, np.where(present, filled, np.nan))
    if isinstance(item, list | tuple):
        if any(isinstance(part, np.ma.MaskedArray) for part in _leaves(item)):
            item = [to_array(f"{name}[{i}]", part) for i, part in enumerate(item)]
    elif isinstance(item, Iterator):
        raise InputError(f"{name} is an iterator, which can be read only once. Pass list(...).")
    try:
        array = np.asarray(item)
    except ValueError:
        raise InputError(_describe_ragged(name, item)) from None
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind in "mM":
        raise InputError(
            f"{name} holds dates or durations ({array.dtype}), but a template reads numbers. "
            "Convert them, for example to days since the first."
        )
    # NumPy turns numbers among text into text, so go back to the original elements.
    return _from_objects(name, np.asarray(item, dtype=object))


def _is_plain(item: object) -> bool:
    """A float or an array of numbers, which is none of the kinds that are slow to rule out."""
    return type(item) is float or (type(item) is np.ndarray and item.dtype.kind in "biuf")


def _fields(item: Any) -> Mapping[Any, object] | None:
    """The named parts of a dict, a record array, or a table that is not all numbers."""
    if isinstance(item, Mapping):
        return item
    if isinstance(item, np.ndarray) and item.dtype.names:
        return {key: item[key] for key in item.dtype.names}
    columns = columns_of(item)
    return columns if columns and any(map(categories_of, columns.values())) else None


def _leaves(items: Sequence[object], depth: int = 0) -> Iterable[object]:
    """One example of each type in nested lists."""
    examples = dict(zip(map(type, items), items, strict=True))
    yield from examples.values()
    if depth < _MAX_AXES and any(issubclass(kind, list | tuple) for kind in examples):
        for part in items:
            if isinstance(part, list | tuple) and part is not items:
                yield from _leaves(part, depth + 1)


def _is_list_of_items(items: Sequence[object]) -> bool:
    """Whether a list stands for R's list(), rather than for an array written out.

    Equal lists of numbers make an array. Arrays, dicts, names and ragged rows make a list. The core
    still stacks a list of equal arrays for a macro that asks for numbers.
    """
    kinds = set(map(type, items))
    if all(issubclass(kind, (*_NUMBERS, type(None))) for kind in kinds):
        return False
    if all(issubclass(kind, str) for kind in kinds):
        return True
    shapes = set()
    for part in items:
        if isinstance(part, Mapping) or categories_of(part):
            return True
        if isinstance(part, list | tuple):
            if any(isinstance(x, Mapping) or getattr(x, "shape", ()) for x in _leaves(part)):
                return True
        elif getattr(part, "shape", ()):
            return True
        shapes.add(_shape(part))
    return len(shapes) > 1 or None in shapes


def _shape(item: Any) -> tuple[int, ...] | None:
    try:
        return tuple(np.shape(item))
    except ValueError:
        return None


def _describe_ragged(name: str, item: Any) -> str:
    for _ in range(_MAX_DEPTH):
        shapes = [_shape(part) for part in item]
        if None not in shapes:
            break
        name, item = f"{name}[{shapes.index(None)}]", item[shapes.index(None)]
    for i, shape in enumerate(shapes):
        if shape != shapes[0]:
            return (
                f"{name}[{i}] has shape {shape}, but {name}[0] has shape {shapes[0]}. "
                "The rows of an array must be equally long."
            )
    return f"{name.partition('[')[0]} cannot be read as an array of numbers."


def _frame(name: str, frame: Any, columns: Mapping[Any, object]) -> NDArray[np.float64]:
    matrix = np.empty(frame.shape, order="F")
    # Only pandas lets columns share a name.
    pairs = frame.items() if len(columns) < frame.shape[1] else columns.items()
    for j, (label, column) in enumerate(pairs):
        matrix[:, j] = to_array(f"{name}[{label!r}]", column)
    return matrix


def _from_objects(name: str, objects: NDArray[np.object_]) -> NDArray[np.float64]:
    result = np.empty(objects.shape)
    unreadable = []
    for index, element in np.ndenumerate(objects):
        number = _number(element)
        if number is None:
            unreadable.append((index, element))
            if not _looks_numeric(element):
                break
        else:
            result[index] = number
    if not unreadable:
        return result
    # In a column read as text, the entry to blame is the one that no parser could convert.
    index, element = unreadable[0] if _looks_numeric(unreadable[-1][1]) else unreadable[-1]
    place = f"{name}[{', '.join(map(str, index))}]" if index else name
    shown = repr(element.item() if isinstance(element, np.generic) else element)
    if isinstance(element, str | bytes):
        raise InputError(
            f"{place} is the text {shown:.60}, but must be a number. Convert the text to numbers, "
            "with NaN for missing ones, or read labels by DATA_FACTOR or as a pandas Categorical."
        )
    raise InputError(f"{place} is {shown:.60}, but must be a real number that fits a double.")


def _number(element: object) -> float | None:
    if element is np.ma.masked or is_missing(element):
        return np.nan
    if isinstance(element, complex | np.complexfloating):
        return float(element.real) if element.imag == 0 else None
    try:
        return float(element) if isinstance(element, _NUMBERS) else None
    except (OverflowError, ValueError):
        return None


def _looks_numeric(element: object) -> bool:
    try:
        return isinstance(element, str) and float(element) is not None
    except ValueError:
        return False


def _sparse(name: str, item: Any) -> Value:
    """Sorted compressed columns, with repeated entries summed and stored zeros kept."""
    if item.ndim != 2:
        return Value.numeric(to_array(name, item))
    if max(*item.shape, item.nnz) > _MAX_INDEX:
        raise InputError(
            f"{name} has shape {item.shape} and {item.nnz} entries, but the limit of each is "
            f"{_MAX_INDEX}."
        )
    entries = item.tocoo()
    imaginary = np.flatnonzero(entries.data.imag)
    if imaginary.size:
        k = imaginary[0]
        raise InputError(
            f"{name}[{entries.row[k]}, {entries.col[k]}] is {entries.data[k]}, but must be real."
        )
    values = entries.data.real.astype(np.float64)  # before summing, as small integers overflow
    matrix = scipy.sparse.csc_array((values, (entries.row, entries.col)), shape=item.shape)
    matrix.sum_duplicates()
    starts, rows = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    return Value.sparse(item.shape[0], item.shape[1], starts, rows, matrix.data)
