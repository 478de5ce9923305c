"""Differences of the gradient, with steps that adapt to the scale of each direction."""

import math
from typing import NamedTuple

import numpy as np

from .._support.types import Floats
from .landscape import Landscape, Point

REACH = 1e-3  # the ideal step, in standard errors along its direction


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
    growth = min(abs(noisy.skew) / 1e-4, 0.1 / noisy.reach)
    wider = _difference(landscape, at, direction, growth * noisy.step, central=True)
    if wider and abs(wider.skew) < 0.1 and growth > 1:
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
    window = 10.0 if central else 1000.0
    slope = abs(float(at.gradient.dot(direction)))
    floor = 1e-11 * float(np.abs(at.x).dot(np.abs(direction)) / direction.dot(direction))
    result = skewed = None
    for _ in range(10):
        step = max(step, floor)
        found = _difference(landscape, at, direction, step, central)
        if found and skewed and abs(found.skew) > abs(skewed.skew) / 2:
            return _outstep_noise(landscape, at, direction, skewed)
        result, skewed = found or result, None
        if not found:
            ideal = step / 100
        elif abs(found.skew) > 0.01 and found.reach > 1e-8:
            ideal = step * max(0.002 / abs(found.skew), 0.01)
            skewed = found if abs(found.skew) < 0.5 else None
        else:
            size = abs(found.curvature)
            ideal = max(REACH / math.sqrt(size), 1e-6 * slope / size) if size else math.inf
            ideal = min(ideal, ceiling)
            if step / window <= ideal <= step * window:
                break
        if ideal < step:
            if step <= floor:
                break
            ceiling = ideal
        step = min(ideal, 1e4 * step)
    return result
