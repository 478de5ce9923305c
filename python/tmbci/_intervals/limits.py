"""The ends of intervals that are not the estimate plus and minus a fixed number of errors."""

import numpy as np
import scipy.special

from .._engine.symmetric import Sparse
from .._optimiser import Covariance
from .._support.types import Floats
from .draws import batches, noise
from .methods import Correction
from .targets import Target

_BISECTIONS = 45
_MOST_DRAWS, _FEWEST_DRAWS, _DRAWN_NUMBERS = 10_000, 1_000, 20_000_000


def quantile(tail: float, df: Floats | None) -> Floats:
    """The number of standard errors beyond which this much lies on one side."""
    return -np.asarray(
        scipy.special.ndtri(tail) if df is None else scipy.special.stdtrit(df, tail), dtype=float
    )


def shortest(z: Floats, sigma: Floats, m: Floats, s: Floats, level: float) -> tuple[Floats, Floats]:
    """Pratt's interval, from an unbiased estimate z and a marginal one m, with their errors.

    The other data say that the truth has precision tau, and mean h / tau. Measured in sigmas from
    z, the interval holds each g with |Phi(2 (h - tau g) - g) - Phi(g)| < level.
    """
    leans = sigma > s
    tau = np.where(leans, (sigma / s) ** 2 - 1, 0)
    middle = np.where(leans, (m - z) / sigma, 0)
    h = middle * (1 + tau)

    def holds(g: Floats) -> Floats:
        return np.asarray(
            np.abs(scipy.special.ndtr(2 * (h - tau * g) - g) - scipy.special.ndtr(g)) < level
        )

    ends = []
    for sign in -1, 1:
        inside, width = middle, np.abs(middle) + quantile((1 - level) / 2, None)
        for _ in range(_BISECTIONS):
            width = width / 2
            inside = np.where(holds(trial := inside + sign * width), trial, inside)
        ends.append(z + sigma * inside)
    return ends[0], ends[1]


def simultaneous_tail(
    target: Target,
    correction: Correction | None,
    covariance: Covariance,
    se: Floats,
    level: float,
    seed: int,
) -> float:
    """The tail for each element at which all are held with the probability `level`."""
    tail, live = (1 - level) / 2, se > 0
    if live.sum() < 2:
        return tail
    moved = (target.slopes[live] @ covariance.root) / se[live, None]
    rows: Sparse = target.jacobian()[live] if correction else None
    size = max(se.size, correction.shift.size if correction else 0)
    count = int(np.clip(_DRAWN_NUMBERS / size, _FEWEST_DRAWS, _MOST_DRAWS))
    rng, largest = np.random.default_rng(seed), []
    for batch in batches(count, size):
        errors = moved @ noise(rng, moved.shape[1], batch)
        if correction:
            errors += (rows @ correction.draw(rng, batch)) / se[live, None]
        largest.append(np.abs(errors).max(axis=0))
    found = scipy.special.ndtr(-np.quantile(np.concatenate(largest), level))
    return float(np.clip(found, tail / live.sum(), tail))  # Bonferroni's, and one element's
