"""Descends until a measured Hessian confirms that the optimum has been reached."""

import time
from dataclasses import dataclass

import numpy as np

from .._support.types import Floats
from .curvature import Curvature, measure
from .descent import Descent, make_definite, noise
from .differences import along_axes, first_steps
from .landscape import Landscape, Point

_TOLERANCE = 1e-7  # on the Newton decrement: about 0.0003 standard errors from the optimum
_ROUNDS = 12
_APPROACH_STEPS = 100  # and 5 per parameter: enough to cross tens of units and learn the curvature
_NEAR = 1e-3  # a decrement at which a measured Hessian can take over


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
    """Quasi-Newton steps, with B measured afresh when it fails or has grown old.

    Returns the steps for differences, and what is left of the budget of iterations.
    """
    landscape, movable = descent.landscape, descent.landscape.movable
    lifetime = 2 * movable.size + 10
    age = 0 if fresh else lifetime
    while budget > 0:
        if age >= lifetime or descent.has_jumped:
            hessian, steps, _ = along_axes(landscape, descent.at, steps, movable, central=False)
            descent.model.B, age, descent.has_jumped = make_definite(hessian), 0, False
        step, decrement = descent.model.propose(descent.at.x, descent.at.gradient)
        if decrement < _TOLERANCE / 5:
            break
        budget -= 1
        if descent.advance(step):
            age += 1
        elif age and decrement > 1e-4:
            age = lifetime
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
                descent.at = point
                return True
    return False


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
        curvature, hessian = measure(landscape, at, steps, descent.free())
        seconds += time.perf_counter() - started
        covariance, steps = curvature.covariance, curvature.steps
        distance = covariance.root.T @ at.gradient
        newton = -covariance.root @ distance
        along_ridges = at.gradient.dot(covariance.blind)
        decrement = distance.dot(distance) + along_ridges.dot(along_ridges)
        if budget > 0 and (
            _leave_saddle(descent, curvature.downhill) or _leave_plateau(descent, curvature)
        ):
            hessian, decrement = None, np.inf
            continue
        if decrement < _TOLERANCE or budget <= 0 or not descent.advance(newton):
            break

    if decrement < 10 * _TOLERANCE:
        failure = "it found a saddle point, not a minimum" if curvature.downhill.size else ""
    elif budget <= 0 or decrement == np.inf:
        failure = (
            "the objective was still falling at the limit of iterations, and may have no minimum"
        )
    else:
        failure = (
            f"no step lowers the objective, though the minimum seems {np.sqrt(decrement):.2g} "
            "standard errors away; the objective may be rough or undefined nearby"
        )
    at, movable = descent.at, landscape.movable
    if descent.free().size < movable.size:  # the whole Hessian, as TMB uses, if it is definite
        whole = measure(landscape, at, steps, movable)[0]
        curvature = curvature if whole.covariance.blind.size else whole
    # The last Newton step is too short to outdate the Hessian.
    polish = np.where(curvature.limits == 0, newton, 0) * (not failure)
    final = landscape.visit(landscape.clip(at.x + polish))
    if not final or final.value > at.value + noise(at.value):
        final = landscape.visit(at.x) or at
    return Optimum(*final, curvature, failure, landscape.evaluations, seconds)
