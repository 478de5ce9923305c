"""The normal quantile of an observation under a one-dimensional law, known by its negative log
density up to a constant."""

import math
from collections.abc import Callable

import numpy as np
import scipy.special

from .._optimiser import Box, Function, Landscape, minimise
from .._support.types import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_NEGLIGIBLE = 25.0  # a share of exp(-25) of a tail


def quantile(log_below: float, log_above: float) -> float:
    """From the logarithms of two masses, accurate in both tails."""
    smaller = min(log_below, log_above) - np.logaddexp(log_below, log_above)
    return float(scipy.special.ndtri_exp(smaller)) * (1 if log_below < log_above else -1)


def randomised(log_below: float, log_at: float, log_above: float, uniform: float) -> float:
    """The mass at a count is split between the two sides."""
    return quantile(
        np.logaddexp(log_below, log_at + math.log1p(-uniform)),
        np.logaddexp(log_above, log_at + math.log(uniform)),
    )


def from_mode(law: Function, observed: float) -> float:
    """For the normal law with the same mode and curvature."""
    landscape = Landscape(law, Box.unbounded(1))
    start = landscape.visit(np.array([observed]))
    found = minimise(landscape, start) if start else None
    if not found or found.failure or found.curvature.covariance.blind.size:
        return math.nan
    return float((observed - found.x[0]) / abs(found.curvature.covariance.root[0, 0]))


def from_slope(nll: float, slope: float) -> float:
    """For the normal law with this normalised negative log density and slope at the observation.

    nll = log(2 pi sd^2) / 2 + r^2 / 2 and slope = r / sd, so r^2 + log r^2 is known.
    """
    if slope == 0:
        return 0.0
    total = 2 * (nll + math.log(abs(slope))) - math.log(2 * math.pi)
    return math.copysign(math.sqrt(np.real(scipy.special.wrightomega(total))), slope)


def log_sum(nll: Callable[[float], float], first: float, sign: int, limit: float) -> float:
    """The log of the mass on first, first + sign and so on, as far as `limit`."""
    total, count = -math.inf, first
    while sign * (limit - count) >= 0 and math.isfinite(value := nll(count)):
        total = np.logaddexp(total, -value)
        if -value < total - _NEGLIGIBLE:
            break
        if abs(count - first) > 1e5:
            return math.nan
        count += sign
    return float(total)


def log_integral(law: Function, start: float, sign: int, limit: float) -> float:
    """The log of the mass from `start` towards `limit`, through cubic pieces of the log density."""

    def visit(y: float) -> tuple[float, float]:
        return law.value(np.array([y])), sign * float(law.gradient()[0])

    y, (value, slope), total = start, visit(start), -math.inf
    step, t = 0.1 * min(1 / (abs(slope) + 1e-300), abs(y) or 1), (_NODES + 1) / 2
    for _ in range(2000 if math.isfinite(value + slope) else 0):
        step = min(step, sign * (limit - y))
        if step <= 1e-14 * abs(y) or (math.log(step) - value < total - _NEGLIGIBLE and slope != 0):
            return float(total)
        ahead, ahead_slope = visit(y + sign * step)
        rise = ahead - value
        misfit = abs(rise - step * (slope + ahead_slope) / 2)
        if not (misfit < 2e-3 and abs(rise) < 5 and step * abs(ahead_slope - slope) < 4):
            step /= 3
            continue
        bulge: Floats = (1 - t) * (step * slope - rise) - t * (step * ahead_slope - rise)
        piece = step / 2 * _WEIGHTS @ np.exp(-t * (rise + (1 - t) * bulge))
        total = np.logaddexp(total, math.log(piece) - value)
        y, value, slope = y + sign * step, ahead, ahead_slope
        step *= 2 if misfit < 2e-4 and abs(rise) < 2 else 1
    return math.nan
