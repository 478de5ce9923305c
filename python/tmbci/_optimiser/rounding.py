"""Tells a true fall of the objective from one that rounding has made."""

import numpy as np

from .._support.types import Floats
from .landscape import Landscape, Point

_LEAST_NOISE, _RELATIVE_NOISE = 1e-7, 1e-10  # of long sums whose terms cancel to a few digits
_HALVINGS = 8  # each cuts a smooth function's misfit about eightfold
_NUDGES = (3e-9, -1e-8, 3e-8)  # many last digits, but too little for a third derivative to show
SLIGHT = 0.01  # a fall of which rounding may be a good share
FAR = 10.0  # under this, exp(x) is too small for its rounding to hide a plateau
_LONG = 2.0  # a step that makes terms in exp(x) much larger, and their rounding with them
_NUDGED = 1e-3  # the least size that a nudge is a share of, unless the standard error is smaller

# Along a step, in shares of its fall.
_EXPLAINED = 0.03  # a misfit under this cannot have made the fall
_SUSPECT = 0.2  # one over this repays the evaluations that measure the rounding
_SHARED = 1e-3  # of one half's misfit. Beside a jump the other half's is far less

# A drift along a plateau: moves of this length, out to where exp(-x) is lost beside 1 for good.
_DRIFT, _BEYOND = 0.1, 5 * FAR
# Rounding has taken over if it is this many times the usual, and this many times the start's.
_LOUD, _LOUDER = 30, 10


def noise(value: float) -> float:
    """A change of the objective that rounding may explain, even in a well-written one."""
    return _LEAST_NOISE + _RELATIVE_NOISE * abs(value)


def _misfit(start: Point, end: Point) -> float:
    """What the slopes at the ends leave unexplained of the change between them."""
    slope = float((start.gradient + end.gradient).dot(end.x - start.x)) / 2
    return abs(end.value - start.value - slope)


def rounding_error(landscape: Landscape, at: Point, scales: Floats | float = 1.0) -> float:
    """Measured by steps so short that the gradient must explain them."""
    sizes = np.maximum(np.abs(at.x), np.fmin(scales, _NUDGED)) * (-1) ** np.arange(at.x.size)
    points = (landscape.visit(landscape.clip(at.x + nudge * sizes)) for nudge in _NUDGES)
    return max((_misfit(at, point) for point in points if point), default=0.0)


def _crosses_noise(landscape: Landscape, left: Point, right: Point) -> bool:
    """Beyond the noise, terms may cancel exactly and leave a smooth but wrong function.

    So the way is halved towards its larger misfit. A smooth function's fades, and a jump's lies in
    one half, but that of rounding stays in both.
    """
    fall, rough = left.value - right.value, 0
    for halving in range(_HALVINGS):
        if not (middle := landscape.visit((left.x + right.x) / 2)):
            break
        first, second = _misfit(left, middle), _misfit(middle, right)
        if max(first, second) < _EXPLAINED * fall:
            break
        rough += halving >= _HALVINGS - 3 and min(first, second) > _SHARED * max(first, second)
        left, right = (left, middle) if first > second else (middle, right)
    return rough >= 2


def is_spurious(landscape: Landscape, start: Point, end: Point) -> bool:
    """Whether rounding explains a step's fall, or is far worse at its end.

    Most steps cost no evaluation.
    """
    fall, move, least = start.value - end.value, end.x - start.x, noise(start.value)
    size, length = np.abs(end.x), np.abs(move)
    is_drifting = fall < SLIGHT and bool(
        ((size > FAR) & (size < _BEYOND) & (length > _DRIFT)).any()
    )
    is_too_good = fall > -2 * start.gradient.dot(move) + least
    is_odd = is_too_good or fall < SLIGHT or length.max() > _LONG
    if not (is_drifting or (is_odd and _misfit(start, end) > max(_SUSPECT * fall, least))):
        return False
    error = rounding_error(landscape, end)
    spurious = (is_drifting and error > max(least, fall / _LOUDER)) or (
        error > _LOUD * least and error > _LOUDER * rounding_error(landscape, start)
    )
    if not spurious and is_too_good and fall > SLIGHT:
        spurious = _crosses_noise(landscape, start, end)
    if spurious and landscape.forget:
        landscape.forget()
    return spurious
