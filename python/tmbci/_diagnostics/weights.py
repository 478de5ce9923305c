"""What importance weights say of an integral, and whether they can be trusted."""

import math
from typing import NamedTuple

import numpy as np
import scipy.special

from .._support.types import Floats


class Integrals(NamedTuple):
    """With an entry for each block."""

    log_value: Floats
    variance: Floats
    log_total: Floats  # of the weights
    effective_draws: Floats
    pareto_k: Floats


def integrate(log_weights: Floats, log_controls: Floats) -> Integrals:
    """The mean of the weights, over that of controls whose true mean is 1.

    Rows are draws, in antithetic pairs, and columns are blocks.
    """
    count = len(log_weights)
    totals = [scipy.special.logsumexp(logs, axis=0) for logs in (log_weights, log_controls)]
    weights, controls = (
        count * np.exp(log_weights - totals[0]),
        count * np.exp(log_controls - totals[1]),
    )
    w, c = ((x[::2] + x[1::2]) / 2 for x in (weights, controls))
    # The log of a mean falls short by half its relative variance, which adds up over many blocks.
    bias = (w.var(axis=0, ddof=1) - c.var(axis=0, ddof=1)) / (2 * len(w))
    return Integrals(
        totals[0] - totals[1] + bias,
        (w - c).var(axis=0, ddof=1) / len(w),
        totals[0],
        count / (weights**2).mean(axis=0),
        pareto_shape(weights),
    )


def pareto_shape(weights: Floats) -> Floats:
    """Of each column's upper tail, by Zhang and Stephens' (2009) mean over a grid.

    As in Vehtari and others' Pareto smoothing, ten points at 1/2 steady it.
    """
    size = math.ceil(min(len(weights) / 5, 3 * math.sqrt(len(weights))))
    top = np.sort(weights, axis=0)[-size - 1 :]
    excess = np.maximum(top[1:] - top[0], 1e-100)
    points = 30 + math.isqrt(size)
    offsets = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    rates = 1 / excess[-1] + offsets[:, None] / (3 * excess[int(size / 4 + 0.5) - 1])

    def shape_at(rate: Floats) -> Floats:
        return np.asarray(np.log1p(-rate * excess).mean(axis=0))

    shapes = np.array([shape_at(rate) for rate in rates])
    profile = np.nan_to_num(size * (np.log(-rates / shapes) - shapes - 1), nan=-np.inf)
    shape = shape_at((scipy.special.softmax(profile, axis=0) * rates).sum(axis=0))
    return (size * shape + 5) / (size + 10)
