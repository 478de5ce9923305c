"""The likelihood profile of one fixed effect."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.special

from .._display.axes import panels
from .._engine.blas import serial_blas
from .._engine.estimation import Estimates
from .._engine.tapes import Tapes
from .._errors import InputError, warn
from .._optimiser import REACH, Box, Landscape, Point, minimise
from .._support.checks import number_between
from .._support.text import printable
from .._support.types import Floats

_HEIGHT = 8.0  # of the profile at its ends: enough for a level of 0.9999
_STRIDE = 0.4  # between points, in the square root of the deviance
_MAX_POINTS = 40  # on each side
_LONGEST_STRIDE = 2.5 * _STRIDE  # a point beyond this is dropped, since the curve would be rough
_STEP_CHANGE = 0.25, 2  # the limits of one step over the last
_LEVEL = 1e-7  # a stride under the optimiser's own tolerance
_REAL_CHANGE = 1e-3  # of the objective: far more than that tolerance


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """The objective, minimised over the other fixed effects, at `values` of one."""

    name: str
    estimate: float
    values: Floats
    objective: Floats
    _slopes: Floats

    def _curve(self) -> Any:
        from scipy.interpolate import CubicHermiteSpline

        return CubicHermiteSpline(self.values, self.objective - self.objective.min(), self._slopes)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The likelihood-ratio interval. A side that the profile does not close is infinite."""
        level = number_between(level, "level", 0, 0.9999, closed=True)
        ends = self._curve().solve(_rise(level), extrapolate=False)
        lower = ends[ends < self.estimate].max(initial=-math.inf)
        upper = ends[ends > self.estimate].min(initial=math.inf)
        for side, end, last in ("lower", lower, self.values[0]), ("upper", upper, self.values[-1]):
            if math.isinf(end):
                warn(
                    f"The profile of {self.name} gives no {side} limit at level {level:g}: it "
                    f"levels off, meets a bound or fails at {last:.6g}."
                )
        return float(lower), float(upper)

    def plot(self, ax: Any = None, level: float = 0.95) -> Any:
        """Draw the rise of the objective, and the height that gives the interval."""
        (ax,) = panels(ax)
        level = number_between(level, "level", 0, 1)
        fine = np.interp(
            np.arange(0, self.values.size - 0.99, 0.1), range(self.values.size), self.values
        )
        ax.plot(fine, self._curve()(fine), color="C0")
        ax.plot(self.values, self.objective - self.objective.min(), ".", color="C0")
        ax.axhline(_rise(level), color="C3", linestyle="--", label=f"{100 * level:g}% limit")
        ax.set_xlabel(self.name, parse_math=False)
        ax.set_ylabel("rise of the objective")
        ax.legend()
        return ax

    def __repr__(self) -> str:
        span = f"from {self.values[0]:.6g} to {self.values[-1]:.6g}"
        return printable(f"<Profile of {self.name} {span}>")


def _rise(level: float) -> float:
    return float(scipy.special.ndtri((1 - level) / 2) ** 2 / 2)


def _position(estimates: Estimates, name: str, index: Any) -> int:
    fixed = estimates.layout.fixed
    parameter = fixed.find(name, "profile")
    shape = parameter.initial.shape
    if index is None and parameter.size == 1:
        return int(fixed.slices[name].start)
    try:
        flat = np.ravel_multi_index(tuple(np.atleast_1d(index)), shape or (1,), order="F")
    except (TypeError, ValueError):
        raise InputError(
            f"index is {index!r}, but must pick one element of {name}, which has shape {shape}."
        ) from None
    level = int(flat if parameter.levels is None else parameter.levels[flat])
    if level < 0:
        raise InputError(f"The map fixes {name} at index {index!r}, so it has no profile.")
    return int(fixed.slices[name].start) + level


def _walk(tapes: Tapes, estimates: Estimates, k: int, sign: int, threads: int) -> Iterator[Point]:
    """Constrained optima, each started along the line through the two before."""
    optimum, solver = estimates.optimum, tapes.solver(estimates.mode, threads)
    covariance = optimum.curvature.covariance
    variance = covariance.matrix[k, k]
    trend = covariance.matrix[k] / variance if variance else np.zeros(optimum.x.size)
    # Where the objective levels off the standard error is huge, but the differencing step is not.
    reach = optimum.curvature.steps[k] / REACH / covariance.scales[k]
    step = _STRIDE * (math.sqrt(variance) or covariance.scales[k]) * min(reach, 1)
    at, height = Point(optimum.x, optimum.value, optimum.gradient), 0.0
    for _ in range(_MAX_POINTS):
        box = Box(estimates.box.lower.copy(), estimates.box.upper.copy())
        value = min(max(at.x[k] + sign * step, box.lower[k]), box.upper[k])
        if value == at.x[k] or height > _HEIGHT:
            return
        box.lower[k] = box.upper[k] = value
        landscape = Landscape(solver, box)
        start = landscape.visit(landscape.clip(at.x + (value - at.x[k]) * trend))
        found = minimise(landscape, start) if start else None
        rise = math.inf if not found or found.failure else found.value - optimum.value
        stride = math.sqrt(2 * max(rise, 0)) - math.sqrt(2 * max(height, 0))
        step *= float(np.clip(_STRIDE / max(stride, _LEVEL), *_STEP_CHANGE))
        if found and stride < _LONGEST_STRIDE:
            trend, height = (found.x - at.x) / (value - at.x[k]), rise
            yield (at := Point(found.x, found.value, found.gradient))
            if abs(stride) < _LEVEL and rise > _REAL_CHANGE:  # it has levelled off
                return


def profile(tapes: Tapes, estimates: Estimates, name: str, index: Any, threads: int) -> Profile:
    k, optimum = _position(estimates, name, index), estimates.optimum
    label = estimates.layout.fixed.label(k)
    with serial_blas:
        below, above = (list(_walk(tapes, estimates, k, sign, threads)) for sign in (-1, 1))
    points = [*reversed(below), Point(optimum.x, optimum.value, optimum.gradient), *above]
    if len(points) < 2:
        raise InputError(f"{label} cannot move from its estimate, so it has no profile.")
    # At a constrained optimum, the profile's slope is the partial derivative.
    values, objective, slopes = np.array([[p.x[k], p.value, p.gradient[k]] for p in points]).T
    if objective.min() < optimum.value - _REAL_CHANGE:
        warn(
            f"The profile finds a lower objective at {label} = {values[objective.argmin()]:.6g}, "
            "so the fit is at a local minimum. Fit again from there."
        )
    return Profile(label, float(optimum.x[k]), values, objective, slopes)
