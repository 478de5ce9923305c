"""Differences of the gradient, with steps that adapt to the scale of each direction."""

import math
from typing import NamedTuple

import numpy as np

from .._support.types import Floats
from .landscape import Landscape, Point

REACH = 1e-3  # the ideal step, in standard errors along its direction
_GRADIENT_SHARE = 1e-6  # a step must change the gradient by this much of itself, to keep ten digits
_POSITION_SHARE = 1e-11  # and the point by this much, to keep five digits of the step itself

# A step this many times too long or too short is kept. A forward difference only guides the search.
CENTRAL_WINDOW, FORWARD_WINDOW = 10.0, 1000.0
MOST_GROWTH = 1e4  # of a step at one try, since a curvature near 0 may be mere rounding
_TRIES = 10  # enough to cross forty powers of ten
_RETREAT = 100.0  # the most by which a step shrinks at one try, as it does from an undefined point

# A central difference is off by about the square of its skew.
_MOST_SKEW = 0.01  # so this keeps four digits
_AIMED_SKEW = 0.002  # well under that, so that one shortening mostly suffices
_LINEAR_SKEW = 0.5  # under this, a true skew falls in step with the step, and rounding's rises
_LEAST_REACH = 1e-8  # standard errors, under which any skew is rounding
_AIMED_NOISE = 1e-4  # the skew that rounding may leave in a lengthened step
_MOST_REACH = 0.1  # standard errors, for that step, and the skew past which it is refused


def ideal_step(curvature: Floats | float, slope: Floats | float) -> Floats:
    """From their sizes along a direction."""
    with np.errstate(all="ignore"):
        return np.maximum(REACH / np.sqrt(curvature), _GRADIENT_SHARE * slope / curvature)


class Difference(NamedTuple):
    step: float
    column: Floats  # the Hessian times the direction
    bend: Floats  # half the gap between the forward and the backward estimate of that
    curvature: float  # along the direction
    skew: float  # its relative change over half a step

    @property
    def reach(self) -> float:
        return self.step * math.sqrt(abs(self.curvature))


def _difference(
    landscape: Landscape, at: Point, direction: Floats, step: float, central: bool
) -> Difference | None:
    """One-sided where a bound or a failure leaves no choice."""
    move = step * direction
    ahead = landscape.visit(at.x + move)
    behind = landscape.visit(at.x - move) if central or not ahead else None
    if not (ahead or behind):
        return None
    high, low = (ahead or at).gradient, (behind or at).gradient
    if ahead and behind:
        column, bend = (high - low) / (2 * step), (high + low - 2 * at.gradient) / (2 * step)
    else:
        column, bend = (high - low) / step, np.zeros(at.x.size)
    curvature = float(column.dot(direction))
    skew = float(bend.dot(direction)) / curvature if curvature else 0.0
    return Difference(step, column, bend, curvature, skew)


def _outstep_noise(
    landscape: Landscape, at: Point, direction: Floats, noisy: Difference
) -> Difference:
    """A skew that a shorter step does not cure is rounding, which a longer one will."""
    growth = min(abs(noisy.skew) / _AIMED_NOISE, _MOST_REACH / noisy.reach)
    wider = _difference(landscape, at, direction, growth * noisy.step, central=True)
    if wider and abs(wider.skew) < _MOST_REACH and growth > 1:
        return wider
    return noisy


def differentiate(
    landscape: Landscape,
    at: Point,
    direction: Floats,
    step: float,
    central: bool = True,
    ceiling: float = math.inf,
) -> Difference | None:
    """Starts from `step`, and changes it until neither rounding nor skew spoils the result."""
    window = CENTRAL_WINDOW if central else FORWARD_WINDOW
    slope = abs(float(at.gradient.dot(direction)))
    floor = _POSITION_SHARE * float(np.abs(at.x).dot(np.abs(direction)) / direction.dot(direction))
    result = skewed = None
    for _ in range(_TRIES):
        step = max(step, floor)
        found = _difference(landscape, at, direction, step, central)
        if found and skewed and abs(found.skew) > abs(skewed.skew) / 2:
            return _outstep_noise(landscape, at, direction, skewed)
        result, skewed = found or result, None
        if not found:
            ideal = step / _RETREAT
        elif abs(found.skew) > _MOST_SKEW and found.reach > _LEAST_REACH:
            ideal = step * max(_AIMED_SKEW / abs(found.skew), 1 / _RETREAT)
            skewed = found if abs(found.skew) < _LINEAR_SKEW else None
        else:
            size = abs(found.curvature)
            ideal = min(float(ideal_step(size, slope)) if size else math.inf, ceiling)
            if step / window <= ideal <= step * window:
                break
        if ideal < step:
            if step <= floor:
                break
            ceiling = ideal
        step = min(ideal, MOST_GROWTH * step)
    return result
