"""Intervals on another scale."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, warn
from .._support.types import Floats

_PLACES = np.linspace(0, 1, 9)  # across each interval, at which the function must be monotone
_STEP = 1e-4  # standard errors
_ROUNDING = 1e-13  # relative: a change in the last digits is neither a rise nor a fall


def transformed_name(function: object, name: str) -> str:
    return f"{getattr(function, '__name__', 'f').replace('<lambda>', 'f')}({name})"


def mapped(
    function: Callable[[Floats], ArrayLike], ci: Any
) -> tuple[Floats, Floats, Floats, Floats]:
    """The estimate, the lower and the upper end, and the function's slope at the estimate."""
    if not callable(function):
        raise InputError(f"transform takes a function such as np.exp, not {function!r:.60}.")

    def at(x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            y = np.array(function(np.array(x)), dtype=float)
        if y.shape != x.shape:
            raise InputError(
                f"The function turns the shape {x.shape} into {y.shape}, but must map each element."
            )
        return y

    lower, upper, step = ci.lower, ci.upper, _STEP * ci.se
    inner = (at(lower + share * (upper - lower)) for share in _PLACES[1:-1])
    values = np.array([at(lower), *inner, at(upper)])
    with np.errstate(all="ignore"):
        changes = np.diff(values, axis=0)
        slope = np.where(
            step == 0, 0, (at(ci.estimate + step) - at(ci.estimate - step)) / (2 * step)
        )
        rounding = _ROUNDING * np.abs(values[1:])
    if (turns := (changes > rounding).any(axis=0) & (changes < -rounding).any(axis=0)).any():
        raise InputError(
            f"The function both rises and falls within {turns.sum()} of the intervals for "
            f"{ci.name}, so their ends do not map to ends. REPORT the quantity itself."
        )
    if (lost := np.isnan(values[[0, -1]]).any(axis=0) & ~np.isnan(lower + upper)).any():
        warn(f"The function is NaN at an end of {lost.sum()} intervals for {ci.name}.")
    falls = (changes < -rounding).any(axis=0) | (slope < 0)
    ends = np.where(falls, values[[-1, 0]], values[[0, -1]])
    return at(ci.estimate), ends[0, ...], ends[1, ...], slope
