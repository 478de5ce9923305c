"""Descends until a measured Hessian confirms that the optimum has been reached."""

import math
import time
from dataclasses import dataclass

import numpy as np

from .._support.types import Bools, Floats
from .axes import first_steps, rough_hessian
from .curvature import Curvature, measure
from .descent import Descent, make_definite
from .landscape import Landscape, Point
from .rounding import FAR, SLIGHT, is_spurious, noise, rounding_error

_TOLERANCE = 1e-7  # on the Newton decrement: about 0.0003 standard errors from the optimum
_ROUNDS = 12
_APPROACH_STEPS = 100  # and 5 per parameter: enough to cross tens of units and learn the curvature
_NEAR = 1e-3  # a decrement at which a measured Hessian can take over
_LAST_STEPS = 5
_JOINT_COST = 1 / 8  # of a gradient without log det H, in evaluations


@dataclass(frozen=True)
class Optimum:
    x: Floats
    value: float
    gradient: Floats
    curvature: Curvature
    failure: str  # why it stopped short, or empty
    evaluations: int
    hessian_seconds: float


def _descend(descent: Descent, steps: Floats, budget: int, fresh: bool) -> tuple[Floats, int]:
    """Quasi-Newton steps, with B measured afresh when it fails or is out of date.

    Returns the steps for differences, and what is left of the budget of iterations.
    """
    landscape, size = descent.landscape, descent.landscape.movable.size
    lifetime, cost = 2 * size + 10, float(size)
    age, measured_at, decrement = 0 if fresh else math.inf, descent.at.x, math.inf

    def is_outdated() -> bool:
        if age >= lifetime:  # the last few steps need no new one
            return decrement > _NEAR or age >= lifetime + _LAST_STEPS
        if age < cost + 2 or decrement < 1:  # at most half the work goes to measuring
            return False
        units = np.maximum(1, 0.2 * np.abs(measured_at))
        return bool((np.abs(descent.at.x - measured_at) > units).any())

    while budget > 0:
        if descent.has_jumped or is_outdated():
            measured_at, before = descent.at.x, landscape.evaluations
            hessian, steps, _ = rough_hessian(landscape, descent.at, steps)
            descent.model.B, age, descent.has_jumped = make_definite(hessian), 0, False
            cost = landscape.evaluations - before + _JOINT_COST * size
        step, decrement = descent.model.propose(descent.at.x, descent.at.gradient)
        if decrement < _TOLERANCE / 5:
            break
        budget -= 1
        if descent.advance(step):
            age += 1
        elif age and decrement > 1e-4:
            age = math.inf
        else:
            break
    return steps, budget


def approach(landscape: Landscape, start: Point) -> Point:
    """Short steps that begin straight downhill, and learn the curvature as they go.

    Far from the optimum a measured Hessian may point to another valley than this path does.
    """
    descent = Descent(landscape, start)
    with np.errstate(all="ignore"):
        for _ in range(_APPROACH_STEPS + 5 * start.x.size):
            at = descent.at
            step, decrement = descent.model.propose(at.x, at.gradient)
            longest = np.max(np.abs(step) / np.maximum(1, 0.2 * np.abs(at.x)), initial=1)
            if decrement < _NEAR or not descent.advance(step / longest):
                break
            if descent.has_jumped:
                descent.model.B, descent.has_jumped = np.eye(at.x.size), False
    return descent.at


def _leave_saddle(descent: Descent, downhill: Floats) -> bool:
    landscape, at = descent.landscape, descent.at
    for length in (1, -1, 0.1, -0.1, 0.01, -0.01) if downhill.size else ():
        point = landscape.visit(landscape.clip(at.x + length * downhill[:, 0]))
        if point and point.value < at.value - noise(at.value):
            if is_spurious(landscape, at, point):
                continue
            descent.at = point
            return True
    return False


def _leave_plateau(descent: Descent, curvature: Curvature) -> bool:
    """Far out on a plateau the slope is too small to see, so walk back till the objective moves."""
    landscape, at = descent.landscape, descent.at
    for k in curvature.limits.nonzero()[0]:
        x, stride = at.x.copy(), max(500 * curvature.steps[k], 0.1 * abs(at.x[k]))
        for _ in range(30):
            x[k] -= curvature.limits[k] * stride
            point = landscape.visit(x.copy())
            if not point or point.value > at.value + 1e-3:
                break
            if point.value < at.value - 1e-3:
                if is_spurious(landscape, at, point):
                    break
                descent.at = point
                return True
    return False


def _noisy_plateaus(landscape: Landscape, at: Point, curvature: Curvature, stalled: bool) -> Bools:
    """Far out on a plateau, rounding may hide how the curvature fades. The way back still shows
    it: the objective is flat at first, and then rises much faster than a parabola."""
    covariance, size, level = curvature.covariance, np.abs(at.x), np.zeros(at.x.size, dtype=bool)
    is_weak = (covariance.scales > 0.1) | covariance.lost()
    is_weak |= (curvature.limits != 0) | stalled
    is_unclear = (curvature.limits * at.x <= 0) | stalled
    for k in np.flatnonzero(is_weak & is_unclear & (size > FAR) & (np.abs(at.gradient) < 1e-3)):
        rises = []
        for share in 0.75, 0.5, 0.25:
            point = landscape.visit(np.where(np.arange(size.size) == k, share * at.x, at.x))
            rises.append(point.value - at.value if point else np.nan)
            if not abs(rises[0]) < SLIGHT:
                break
        else:
            near, half, far = rises
            level[k] = -1e-4 < near < half + 1e-4 < 1 and far > 10 * max(half, 1e-4)
    return level


def _failure(descent: Descent, curvature: Curvature, decrement: float, budget: int) -> str:
    at, is_near = descent.at, decrement < 10 * _TOLERANCE
    if not is_near and (budget <= 0 or decrement == np.inf):
        return "the objective was still falling at the limit of iterations, and may have no minimum"
    # Rounding also passes for curvature, which then makes any point seem near.
    is_steep = np.abs(at.gradient[descent.free()]).max(initial=0) > 1
    if not is_near or is_steep or np.abs(at.x).max(initial=0) > FAR:
        error = rounding_error(descent.landscape, at, curvature.covariance.scales)
        if error > noise(at.value) + (SLIGHT / 10 if is_near else decrement / 1e3):
            return (
                f"rounding errors of about {error:.1g} in the objective hide its slope, as when "
                "large terms cancel; a stabler form of the density would avoid this"
            )
    if is_near:
        return "it found a saddle point, not a minimum" if curvature.downhill.size else ""
    return (
        f"no step lowers the objective, though the minimum seems {np.sqrt(decrement):.2g} "
        "standard errors away; the objective may be rough or undefined nearby"
    )


@np.errstate(all="ignore")
def minimise(landscape: Landscape, start: Point, hessian: Floats | None = None) -> Optimum:
    """The function's last evaluation is at the result. `hessian` may give a first model."""
    descent, steps = Descent(landscape, start), first_steps(start.x)
    budget, seconds = 1000 + 10 * start.x.size, 0.0
    for _ in range(_ROUNDS):
        if hessian is not None:
            descent.model.B = make_definite(hessian)
        steps, budget = _descend(descent, steps, budget, fresh=hessian is not None)
        steps = np.minimum(steps * 1e3, 1e-3 / np.sqrt(descent.model.B.diagonal()))
        started, at = time.perf_counter(), descent.at
        level = np.zeros(at.x.size, dtype=bool)
        curvature, hessian = measure(landscape, at, steps, descent.free(), level)
        if np.abs(at.x).max(initial=0) > FAR:
            distance = curvature.covariance.root.T @ at.gradient
            stalled = descent.met_rounding or bool(distance.dot(distance) > _TOLERANCE)
            if (level := _noisy_plateaus(landscape, at, curvature, stalled)).any():
                curvature, hessian = measure(landscape, at, steps, descent.free(), level)
        seconds += time.perf_counter() - started
        covariance, steps = curvature.covariance, curvature.steps
        gradient = np.where(level, 0, at.gradient)
        distance = covariance.root.T @ gradient
        newton = -covariance.root @ distance
        along_ridges = gradient.dot(covariance.blind)
        decrement = distance.dot(distance) + along_ridges.dot(along_ridges)
        if budget > 0 and (
            _leave_saddle(descent, curvature.downhill) or _leave_plateau(descent, curvature)
        ):
            hessian, decrement = None, np.inf
            continue
        if decrement < _TOLERANCE or budget <= 0 or not descent.advance(newton):
            break

    failure = _failure(descent, curvature, decrement, budget)
    at, movable = descent.at, landscape.movable
    if descent.free().size < movable.size:  # the whole Hessian, as TMB uses, if it is definite
        whole = measure(landscape, at, steps, movable, level)[0]
        curvature = curvature if whole.covariance.blind.size else whole
    # The last Newton step is too short to outdate the Hessian.
    polish = np.where(curvature.limits == 0, newton, 0) * (not failure)
    final = landscape.visit(landscape.clip(at.x + polish))
    if not final or final.value > at.value + noise(at.value):
        final = landscape.visit(at.x) or at
    return Optimum(*final, curvature, failure, landscape.evaluations, seconds)
