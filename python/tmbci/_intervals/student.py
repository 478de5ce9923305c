"""Degrees of freedom, for standard errors that rest on an estimated variance."""

from collections.abc import Callable

import numpy as np

from .._optimiser import Covariance
from .._support.types import Floats, Ints
from .mode import Mode

FEW = 30  # degrees of freedom, under which normal quantiles cover less than 94%
FEWEST = 2  # that the default takes. Under it, Student's quantiles grow without limit


def satterthwaite(
    mode: Mode, covariance: Covariance, se: Floats, variances: Callable[[Mode], Floats]
) -> Floats:
    """2 v^2 / Var(v), as the estimates of theta move the `variances` within v."""
    slopes = mode.derivative(lambda *point: variances(mode.moved(*point)), mode.J, se.size)
    slopes = slopes @ covariance.root
    return np.asarray(np.fmin(2 * se**4 / np.einsum("ij,ij->i", slopes, slopes), np.inf))


def may_be_few(mode: Mode, slopes: Floats, covariance: Covariance, effects: Ints | slice) -> bool:
    """Whether the data's curvature in a third of these effects has few, given its `slopes`."""
    diagonal, moved = mode.data_at_mode[2].diagonal()[effects], slopes[effects] @ covariance.root
    is_few = 2 * diagonal**2 < FEW * np.einsum("ij,ij->i", moved, moved)
    return bool(3 * np.count_nonzero(is_few) > np.count_nonzero(diagonal))
