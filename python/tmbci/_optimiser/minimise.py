"""Descends until a measured Hessian confirms that the optimum has been reached."""

import math
import time
from dataclasses import dataclass

import numpy as np

from .._support.types import Floats
from .axes import first_steps, rough_hessian
from .curvature import Curvature, measure
from .descent import Descent, make_definite
from .differences import REACH
from .flats import leave_plateau, leave_saddle, noisy_plateaus
from .landscape import Landscape, Point
from .rounding import FAR, SLIGHT, noise, rounding_error

# Decrements, which are squared distances from the optimum in standard errors.
_TOLERANCE = 1e-7  # about 0.0003 of one
_MODEL_TOLERANCE = _TOLERANCE / 5  # by the quasi-Newton model, with room for that to be wrong
_CONVERGED = 10 * _TOLERANCE  # a thousandth of one, which a fit promises
_NEAR = 1e-3  # at which a measured Hessian can take over
_WORTH_MEASURING = 1e-4  # under this, a step that fails is left to the final Hessian

# Iterations, as a base and a number for each parameter.
_BUDGET = 1000, 10
_APPROACH = 100, 5  # enough to cross tens of units and learn the curvature
_LIFETIME = 10, 2  # of a measured Hessian: updates have then replaced it twice over
_LAST_STEPS = 5
_ROUNDS = 12  # of descending and measuring. Most fits take one

_JOINT_COST = 1 / 8  # of a gradient without log det H, in evaluations
_SHARE_OF_VALUE = 0.2  # a coordinate's unit, if that is over 1, as in the core's trust region
_STEP_GROWTH = 1e3  # the most by which the model's curvature may lengthen a step for differences
# Rounding errors spoil a fit near the optimum once they are a tenth of a slight fall. Further off
# they are to blame already at this share of the decrement, since differences magnify them.
_NEAR_ERROR, _ERROR_SHARE = SLIGHT / 10, 1e-3


def _iterations(allowance: tuple[int, int], parameters: int) -> int:
    return allowance[0] + allowance[1] * parameters


def _units(x: Floats) -> Floats:
    return np.maximum(1, _SHARE_OF_VALUE * np.abs(x))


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
    lifetime, cost = _iterations(_LIFETIME, size), float(size)
    age, measured_at, decrement = 0 if fresh else math.inf, descent.at.x, math.inf

    def is_outdated() -> bool:
        if age >= lifetime:  # the last few steps need no new one
            return decrement > _NEAR or age >= lifetime + _LAST_STEPS
        if age < cost + 2 or decrement < 1:  # at most half the work goes to measuring
            return False
        return bool((np.abs(descent.at.x - measured_at) > _units(measured_at)).any())

    while budget > 0:
        if descent.has_jumped or is_outdated():
            measured_at, before = descent.at.x, landscape.evaluations
            hessian, steps, _ = rough_hessian(landscape, descent.at, steps)
            descent.model.B, age, descent.has_jumped = make_definite(hessian), 0, False
            cost = landscape.evaluations - before + _JOINT_COST * size
        step, decrement = descent.model.propose(descent.at.x, descent.at.gradient)
        if decrement < _MODEL_TOLERANCE:
            break
        budget -= 1
        if descent.advance(step):
            age += 1
        elif age and decrement > _WORTH_MEASURING:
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
        for _ in range(_iterations(_APPROACH, start.x.size)):
            at = descent.at
            step, decrement = descent.model.propose(at.x, at.gradient)
            longest = np.max(np.abs(step) / _units(at.x), initial=1)
            if decrement < _NEAR or not descent.advance(step / longest):
                break
            if descent.has_jumped:
                descent.model.B, descent.has_jumped = np.eye(at.x.size), False
    return descent.at


def _failure(descent: Descent, curvature: Curvature, decrement: float, budget: int) -> str:
    at, is_near = descent.at, decrement < _CONVERGED
    if not is_near and (budget <= 0 or decrement == np.inf):
        return "the objective was still falling at the limit of iterations, and may have no minimum"
    # Rounding also passes for curvature, which then makes any point seem near.
    is_steep = np.abs(at.gradient[descent.free()]).max(initial=0) > 1
    if not is_near or is_steep or np.abs(at.x).max(initial=0) > FAR:
        error = rounding_error(descent.landscape, at, curvature.covariance.scales)
        if error > noise(at.value) + (_NEAR_ERROR if is_near else _ERROR_SHARE * decrement):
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
    budget, seconds = _iterations(_BUDGET, start.x.size), 0.0
    for _ in range(_ROUNDS):
        if hessian is not None:
            descent.model.B = make_definite(hessian)
        steps, budget = _descend(descent, steps, budget, fresh=hessian is not None)
        steps = np.minimum(steps * _STEP_GROWTH, REACH / np.sqrt(descent.model.B.diagonal()))
        started, at = time.perf_counter(), descent.at
        level = np.zeros(at.x.size, dtype=bool)
        curvature, hessian = measure(landscape, at, steps, descent.free(), level)
        if np.abs(at.x).max(initial=0) > FAR:
            distance = curvature.covariance.root.T @ at.gradient
            stalled = descent.met_rounding or bool(distance.dot(distance) > _TOLERANCE)
            if (level := noisy_plateaus(landscape, at, curvature, stalled)).any():
                curvature, hessian = measure(landscape, at, steps, descent.free(), level)
        seconds += time.perf_counter() - started
        covariance, steps = curvature.covariance, curvature.steps
        gradient = np.where(level, 0, at.gradient)
        distance = covariance.root.T @ gradient
        newton = -covariance.root @ distance
        along_ridges = gradient.dot(covariance.blind)
        decrement = distance.dot(distance) + along_ridges.dot(along_ridges)
        if budget > 0 and (
            leave_saddle(descent, curvature.downhill) or leave_plateau(descent, curvature)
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
