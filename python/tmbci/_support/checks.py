"""Checks of arguments, whose errors name the item, the value and the rule."""

import difflib
import importlib
import numbers
import os
from collections.abc import Collection, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from .._errors import InputError, TmbciError

MAX_DENSE_ENTRIES = 200_000_000
LISTED = 8  # items that a message names
# The plain types come first, since an abstract class is slow to ask.
_WHOLE, _REAL = int | numbers.Integral, float | int | numbers.Real
_FLAG = int | np.bool_ | numbers.Integral


def listing(items: Sequence[object], limit: int = LISTED, total: int | None = None) -> str:
    """The first few items, and how many more there are."""
    rest = (len(items) if total is None else total) - limit
    return ", ".join(map(str, items[:limit])) + (f" and {rest} more" if rest > 0 else "")


def known_name(name: object, names: Collection[str], role: str, kind: str) -> str:
    """`name`, if it is one of `names`. `role` is the argument and `kind` what it must name."""
    if isinstance(name, str) and name in names:
        return name
    folded = {known.lower(): known for known in names}
    nearest = difflib.get_close_matches(str(name).lower(), folded, n=1, cutoff=0.5)
    hint = f"The nearest name is {folded[nearest[0]]!r}. " if nearest else ""
    choices = (
        f"Choose from {listing([repr(n) for n in names], 20)}." if names else "There are none."
    )
    raise InputError(f"{role} names {name!r}, which is not {kind}. {hint}{choices}")


def one_or_more(given: Any) -> list[Any]:
    """The items of a collection, or a list of one thing that is not a collection."""
    if isinstance(given, str | bytes | os.PathLike):
        return [given]
    try:
        return list(given)
    except TypeError:
        return [given]


def text(value: str, role: str) -> str:
    """A string that the core can take."""
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(
            f"{role} holds {value!a:.60}, which is not valid Unicode. Decode it again."
        ) from None
    return str(value)


def file_path(given: object, role: str) -> Path:
    try:
        if isinstance(given, str | os.PathLike) and b"\0" not in os.fsencode(given):
            return Path(os.path.expanduser(os.fsdecode(given)))
    except UnicodeEncodeError:
        pass
    raise InputError(f"{role} must be a path, not {given!a:.80}.")


def name_list(given: object, role: str) -> list[str]:
    """One name or several, without repeats."""
    if given is None or not (names := one_or_more(given)):
        return []
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{role} must be a name or a list of names, not {given!r:.80}.")
    return list(dict.fromkeys(text(name, role) for name in names))


def named_items(given: Any, role: str) -> dict[str, Any]:
    """A dict by name, from a mapping or from a table's columns. JSON writes R's list() as []."""
    if given is None or (isinstance(given, list | tuple) and not given):
        return {}
    if not hasattr(given, "items"):
        raise InputError(f"{role} must be a dict from names to values, not {type(given).__name__}.")
    items = dict(given.items())
    for key in items:
        if not isinstance(key, str):
            raise InputError(f"{role} has the key {key!r}, but every key must be a name.")
        text(key, role)
    return items


def flag(value: object, role: str) -> bool:
    if not isinstance(value, _FLAG) or value not in (0, 1):
        raise InputError(f"{role} must be True or False, not {value!r:.80}.")
    return bool(value)


def whole_number(value: object, role: str, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, _WHOLE) or int(value) < least:
        raise InputError(f"{role} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number_between(
    value: object, role: str, low: float, high: float, closed: bool = False
) -> float:
    """A number above `low` and below `high`, or equal to `high` if `closed`."""
    if isinstance(value, _REAL) and not isinstance(value, bool):
        number = float(value)
        if low < number < high or (closed and number == high):
            return number
    upper = "" if high == np.inf else f" and {'at most' if closed else 'below'} {high:g}"
    raise InputError(f"{role} must be a number above {low:g}{upper}, not {value!r}.")


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be None, a whole number of at least 0, or a NumPy Generator, not {seed!r}."
        ) from None


def dense_fits(rows: int, columns: int, what: str, advice: str) -> None:
    if rows * columns > MAX_DENSE_ENTRIES:
        raise TmbciError(
            f"{what} would be a dense {rows} by {columns} matrix, over the limit of "
            f"{MAX_DENSE_ENTRIES} entries. {advice}"
        )


def optional_module(name: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        if isinstance(error, ModuleNotFoundError) and str(error.name).partition(".")[0] == package:
            problem = f". Install it with: pip install 'tmbci[{extra}]'"
        else:
            problem = f", which is installed but cannot be imported: {error}"
        raise TmbciError(f"This needs {package}{problem}") from None
