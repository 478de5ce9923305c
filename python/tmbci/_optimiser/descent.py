"""Quasi-Newton steps within a trust region and a box."""

import math
from collections.abc import Callable

import numpy as np

from .._core import QuasiNewton
from .._support.eigen import eigen
from .._support.types import Floats, Ints
from .landscape import Landscape, Point
from .rounding import SLIGHT, is_spurious, noise

_CROSSINGS = 20  # of jumps; a limit, since crossing back may be downhill
_JUMP = 30  # a rise of this many times the promised fall, which a shorter step keeps, is a jump
_KEPT_RISE = 0.8  # of the last one. A smooth rise would have fallen to a quarter or less
_CLEAR_RISE = 1e3  # times the noise, so that rounding passes for no jump

# The line search, in shares of what the slope promises.
_ENOUGH_FALL = 1e-4  # Armijo's
_FLATTER = 0.9  # Wolfe's, for the slope that remains
_GOOD_FALL = 0.3  # a perfect Newton step gives a half
_HIDDEN = 10  # times the noise: a promised fall that rounding may hide
_TRIES = 25  # each at least halves the step
_LEAST_SHARE, _BLIND_SHARE = 0.1, 0.2  # of a step, after a parabola, and where none can be fitted

# On a unit diagonal a definite matrix has no entry over 1, so a far larger one is noise.
_LARGEST_ENTRY = 10
_LEAST_EIGENVALUE = 1e-8  # half a double's digits, which keeps a factor possible
_NO_CURVATURE = 1e-200


def make_definite(hessian: Floats) -> Floats:
    """The matrix with the absolute eigenvalues of the scaled Hessian."""
    sizes = np.sqrt(np.abs(hessian.diagonal()))
    if not sizes.all():  # kept apart, or rounding would move a parameter that has no effect
        result, curved = _NO_CURVATURE * np.eye(sizes.size), np.ix_(sizes > 0, sizes > 0)
        result[curved] = make_definite(hessian[curved])
        return result
    scaled = hessian / sizes / sizes[:, None]
    values, vectors = eigen(np.minimum(np.maximum(scaled, -_LARGEST_ENTRY), _LARGEST_ENTRY))
    vectors *= sizes[:, None]
    return np.asarray((vectors * np.maximum(np.abs(values), _LEAST_EIGENVALUE)) @ vectors.T)


class Descent:
    """Keeps the best point, and a model of the function around it."""

    def __init__(self, landscape: Landscape, at: Point) -> None:
        self.landscape, self.at = landscape, at
        self.model = QuasiNewton(*landscape.box)
        self._crossings, self.has_jumped = _CROSSINGS, False  # since B was last set
        self.met_rounding = False

    def free(self) -> Ints:
        """The coordinates that no bound holds."""
        if not self.landscape.bounded:
            return self.landscape.movable
        return np.flatnonzero(~self.landscape.box.blocks(self.at.x, -self.at.gradient))

    def advance(self, step: Floats) -> bool:
        """Backtracks until the objective falls, then updates the model."""
        landscape, (x, value, gradient) = self.landscape, self.at
        share, last_rise = 1.0, math.inf
        is_steep = -gradient.dot(step) > SLIGHT  # as before a mode vanishes, unlike on a plateau
        for _ in range(_TRIES):
            target = landscape.clip(x + step)
            move = target - x
            slope = float(gradient.dot(move))
            if slope == 0:
                break
            trial = landscape.value(target) if slope < 0 else math.inf
            falls = trial < value + _ENOUGH_FALL * slope
            # Where rounding may hide the fall, a smaller slope is evidence enough.
            unclear = -slope < _HIDDEN * noise(value) and trial < value + noise(value)
            point = landscape.complete(target, trial) if falls or unclear else None
            if point and (falls or abs(point.gradient.dot(move)) < -_FLATTER * slope):
                if is_spurious(landscape, self.at, point):
                    share, step, self.met_rounding = _BLIND_SHARE, _BLIND_SHARE * step, True
                    continue
                went_well = share == 1 and trial - value < _GOOD_FALL * slope
                self.model.learn(move, point.gradient - gradient, went_well)
                self.at = point
                return True
            rise = trial - value - slope
            smooth = max(-_JUMP * slope, _KEPT_RISE * last_rise, _CLEAR_RISE * noise(value))
            if smooth < rise < math.inf and is_steep and landscape.forget:
                return self._cross(target, trial, landscape.forget)
            last_rise = rise
            share = (
                min(max(-slope / (2 * rise), _LEAST_SHARE), 0.5)
                if 0 < rise < math.inf
                else _BLIND_SHARE
            )
            step = share * step
        return False

    def _cross(self, x: Floats, value: float, forget: Callable[[], None]) -> bool:
        """Goes up a jump, to the point of the last value.

        Where a mode of the random effects is about to vanish, log det H and so the objective fall
        without limit. That is no optimum, and beyond it lies the mode that remains.
        """
        point = self.landscape.complete(x, value) if self._crossings else None
        if point:
            forget()
            self.at, self._crossings, self.has_jumped = point, self._crossings - 1, True
        return bool(point)
