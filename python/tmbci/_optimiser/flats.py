"""Saddles and plateaus, where the slope vanishes short of a minimum."""

import numpy as np

from .._support.types import Bools, Floats
from .curvature import Curvature
from .descent import Descent
from .differences import REACH
from .landscape import Landscape, Point
from .rounding import FAR, SLIGHT, is_spurious, noise

_PROBES = (1, -1, 0.1, -0.1, 0.01, -0.01)  # in standard errors, along a downward curve
# A stride back along a plateau is half a standard error, or if that is less a tenth of the value.
# So these cross it, and go on for twice its length.
_STEPS_IN_STRIDE, _SHARE_IN_STRIDE, _STRIDES = 0.5 / REACH, 0.1, 30
_MOVED = 1e-3  # a change of the objective, or a slope, that no plateau has
_WEAK_ERROR = 0.1  # a standard error under this is no plateau's
_LEVEL = 1e-4  # by which the rounding on a plateau may dent it
_STEEPER = 10  # from half the way back to three quarters. A parabola's rise grows 2.25 times


def leave_saddle(descent: Descent, downhill: Floats) -> bool:
    landscape, at = descent.landscape, descent.at
    for length in _PROBES if downhill.size else ():
        point = landscape.visit(landscape.clip(at.x + length * downhill[:, 0]))
        if point and point.value < at.value - noise(at.value):
            if is_spurious(landscape, at, point):
                continue
            descent.at = point
            return True
    return False


def leave_plateau(descent: Descent, curvature: Curvature) -> bool:
    """Far out on a plateau the slope is too small to see, so walk back till the objective moves."""
    landscape, at = descent.landscape, descent.at
    for k in curvature.limits.nonzero()[0]:
        x, stride = (
            at.x.copy(),
            max(_STEPS_IN_STRIDE * curvature.steps[k], _SHARE_IN_STRIDE * abs(at.x[k])),
        )
        for _ in range(_STRIDES):
            x[k] -= curvature.limits[k] * stride
            point = landscape.visit(x.copy())
            if not point or point.value > at.value + _MOVED:
                break
            if point.value < at.value - _MOVED:
                if is_spurious(landscape, at, point):
                    break
                descent.at = point
                return True
    return False


def noisy_plateaus(landscape: Landscape, at: Point, curvature: Curvature, stalled: bool) -> Bools:
    """Far out on a plateau, rounding may hide how the curvature fades. The way back still shows
    it: the objective is flat at first, and then rises much faster than a parabola."""
    covariance, size, level = curvature.covariance, np.abs(at.x), np.zeros(at.x.size, dtype=bool)
    is_weak = (covariance.scales > _WEAK_ERROR) | covariance.lost()
    is_weak |= (curvature.limits != 0) | stalled
    is_unclear = (curvature.limits * at.x <= 0) | stalled
    for k in np.flatnonzero(is_weak & is_unclear & (size > FAR) & (np.abs(at.gradient) < _MOVED)):
        rises = []
        for share in 0.75, 0.5, 0.25:
            point = landscape.visit(np.where(np.arange(size.size) == k, share * at.x, at.x))
            rises.append(point.value - at.value if point else np.nan)
            if not abs(rises[0]) < SLIGHT:
                break
        else:
            near, half, far = rises
            level[k] = -_LEVEL < near < half + _LEVEL < 1 and far > _STEEPER * max(half, _LEVEL)
    return level
