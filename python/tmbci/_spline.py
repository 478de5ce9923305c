"""The basis and penalty of a cubic regression spline."""

import numbers
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._inputs.values import to_array


class Spline(NamedTuple):
    """The curve `basis @ psi` has a roughness proportional to `psi @ penalty @ psi`."""

    basis: NDArray[np.float64]
    penalty: NDArray[np.float64]

    @property
    def rank(self) -> int:
        """The penalty's rank. A straight line goes unpenalised."""
        return len(self.penalty) - 1


def cubic_spline(x: ArrayLike, k: int = 10, *, at: ArrayLike | None = None) -> Spline:
    """A natural cubic spline in `x`, equal to mgcv's `s(x, bs="cr", k=k)`.

    The curve sums to zero over `x`, so the model needs its own intercept. The penalty is the
    integral of the squared second derivative, scaled as in mgcv so that smoothing parameters agree.

    Args:
        x: The covariate, one value per observation.
        k: The number of knots, at least 3. They lie at even quantiles of the distinct values.
        at: Where to evaluate the basis, if not at `x`. Beyond the knots the curve is straight.

    Returns:
        The basis, with a row per point and k - 1 columns, and the square penalty matrix.
    """
    points = _finite_vector("x", x)
    distinct = np.unique(points)
    if not isinstance(k, numbers.Integral) or not 3 <= k <= distinct.size:
        raise InputError(
            f"k is {k!r}, but must be a whole number from 3 up to the number of distinct values "
            f"in x, which is {distinct.size}."
        )
    # Nothing depends on the units of x, so work on [0, 1], where no power of them overflows.
    low, span = distinct[0], distinct[-1] - distinct[0]
    knots = np.quantile((distinct - low) / span, np.linspace(0, 1, k))
    basis, penalty = _cardinal_splines(knots, (points - low) / span)
    penalty *= np.linalg.norm(basis, np.inf) ** 2 / np.linalg.norm(penalty, 1)
    centred = np.linalg.qr(basis.sum(axis=0)[:, None], mode="complete")[0][:, 1:]
    if at is not None:
        basis = _cardinal_splines(knots, (_finite_vector("at", at) - low) / span)[0]
    penalty = centred.T @ penalty @ centred
    return Spline(basis @ centred, (penalty + penalty.T) / 2)


def _cardinal_splines(knots: NDArray[np.float64], x: NDArray[np.float64]) -> Spline:
    """Spline j is 1 at knot j and 0 at the others."""
    from scipy.interpolate import CubicSpline  # slow to import

    splines = CubicSpline(knots, np.eye(knots.size), bc_type="natural")
    inside = np.clip(x, knots[0], knots[-1])
    basis = splines(inside) + (x - inside)[:, None] * splines(inside, 1)
    # On each interval, f'' = mean + slope * (t - middle), and the two parts are orthogonal.
    second, width = splines(knots, 2), np.diff(knots)[:, None]
    mean, rise = (second[1:] + second[:-1]) / 2, np.diff(second, axis=0)
    return Spline(basis, mean.T @ (width * mean) + rise.T @ (width * rise) / 12)


def _finite_vector(name: str, item: ArrayLike) -> NDArray[np.float64]:
    values = to_array(name, item)
    if sum(n > 1 for n in values.shape) > 1:
        raise InputError(f"{name} has shape {values.shape}, but must be a vector.")
    values = values.ravel()
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        raise InputError(f"{name}[{bad[0]}] is {values[bad[0]]}, but must be finite.")
    return values
