"""The normal quantile of an observation under a one-dimensional law, known by its negative log
density."""

import math

import numpy as np
import scipy.special

from .._optimiser import Box, Function, Landscape, minimise


def quantile(log_below: float, log_above: float) -> float:
    """From the logarithms of two masses, accurate in both tails."""
    smaller = min(log_below, log_above) - np.logaddexp(log_below, log_above)
    return float(scipy.special.ndtri_exp(smaller)) * (1 if log_below < log_above else -1)


def randomised(log_below: float, log_at: float, log_above: float, uniform: float) -> float:
    """The mass at the observation is split between the two sides."""
    return quantile(
        np.logaddexp(log_below, log_at + np.log1p(-uniform)),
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
