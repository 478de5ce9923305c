"""The bounds that users give, as a box on the free fixed effects."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import InputError
from .._optimiser import Box
from .._support.checks import one_or_more
from .._support.types import Floats
from .parameters import Effects, Parameter
from .values import to_array


def read_bounds(given: Any, fixed: Effects) -> Box:
    """From {name: (lower, upper)}, one such pair per free value, or scipy.optimize.Bounds."""
    box = Box.unbounded(fixed.size)
    if given is None:
        return box
    if isinstance(given, Mapping):
        for name, pair in given.items():
            parameter = fixed.find(name, "bounds")
            pair = _pair(pair, f"bounds[{name!r}]")
            for side, sign, limit in zip(box, (-1, 1), pair, strict=True):
                if limit is not None:
                    limits = sign * parameter.conform(limit, "bounds")
                    side[fixed.slices[name]] = sign * _least_by_level(parameter, limits)
    elif hasattr(given, "lb"):
        for side, limits in zip(box, (given.lb, given.ub), strict=True):
            side[:] = limits if np.size(limits) == 1 else fixed.vector(limits, "bounds")
    else:
        if len(pairs := one_or_more(given)) != fixed.size:
            raise InputError(
                "bounds must be a dict from names to (lower, upper), or a list of such pairs for "
                f"the {fixed.size} free fixed effects, not {given!r:.80}."
            )
        for k, pair in enumerate(pairs):
            box.lower[k], box.upper[k] = read_range(pair, f"bounds[{k}]")
    has_room = (box.lower <= box.upper) & (box.lower < np.inf) & (box.upper > -np.inf)
    if not has_room.all():
        index = int(has_room.argmin())
        raise InputError(
            f"bounds leave no room for {fixed.label(index)}: its lower bound is "
            f"{box.lower[index]:g} and its upper bound is {box.upper[index]:g}."
        )
    return box


def _least_by_level(parameter: Parameter, limits: Floats) -> Floats:
    """Of elements that share a value, the tightest bound holds. NaN is no bound."""
    levels = np.arange(limits.size) if parameter.levels is None else parameter.levels
    least = np.full(parameter.size + 1, np.inf)  # the last is for fixed elements
    np.fmin.at(least, levels, limits.ravel(order="F"))
    return least[:-1]


def read_range(given: Any, role: str) -> tuple[float, float]:
    limits = to_array(role, list(_pair(given, role)))
    if limits.ndim != 1:
        raise InputError(f"{role} must be two numbers, not {given!r:.80}.")
    return float(np.fmax(limits[0], -np.inf)), float(np.fmin(limits[1], np.inf))


def _pair(given: Any, role: str) -> tuple[Any, Any]:
    try:
        lower, upper = given
    except (TypeError, ValueError):
        raise InputError(
            f"{role} must be a pair (lower, upper), with None for no limit, not {given!r:.80}."
        ) from None
    return lower, upper
