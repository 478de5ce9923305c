"""Normal errors of the random effects, from sparse factors."""

from collections.abc import Callable

import numpy as np

from .._engine.symmetric import Symmetric
from .._errors import TmbciError
from .._support.types import Floats

Draw = Callable[[np.random.Generator, int], Floats]  # gives that many columns
_RIDGES = 10.0 ** np.arange(-9, 3)
_AT_ONCE = 1_000_000  # numbers, or 8 MB


def with_covariance(A: Symmetric, scales: Floats) -> Draw:
    """An A that is not positive definite gets the least share of `scales` on its diagonal."""
    for ridge in _RIDGES:
        if factor := (shifted := A.shifted(ridge * scales)).factorise():
            break
    else:
        raise TmbciError("No errors can be drawn, since a Hessian at the estimates is not finite.")
    return lambda rng, count: shifted @ factor.correlate(noise(rng, scales.size, count))


def noise(rng: np.random.Generator, size: int, count: int) -> Floats:
    return rng.standard_normal((count, size)).T


def batches(count: int, size: int) -> list[int]:
    """The numbers of columns to draw at once, in bounded memory."""
    batch = max(1, _AT_ONCE // max(size, 1))
    return [min(batch, count - first) for first in range(0, count, batch)]
