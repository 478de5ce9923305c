"""Quantities that add up many nonlinear effects, such as an abundance index.

Each corrected effect has a small bias of second order. Over n effects these add up as n, and the
standard error only as its root. Such a total is centred on its mean given the data instead.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._optimiser import Covariance
from .._support.types import Bools, Floats
from .derived import Derived
from .draws import Draw, batches
from .methods import Correction
from .mode import Mode
from .targets import Target, epsilon_shift

_TOTAL = 0.25  # |c| in standard errors, past which an element is a total
_ONE_DIRECTION = 0.01  # and under which it is a function of one linear combination
_DRAWS = 64
_FEWER_DRAWS, _MANY_EFFECTS = 16, 5000  # for c, to keep its cost under that of a fit
_STEP = 0.01  # of an error, for second differences
_EXACT_PAIRS = 250_000  # of effects that totals link, up to which their Hessian is formed


class Bending(NamedTuple):
    """By element."""

    is_total: Bools
    is_one_direction: Bools


def _differences(
    function: Derived, mode: Mode, psi: Floats, draw: Draw, count: int
) -> Iterator[tuple[Floats, Floats]]:
    """For each of some errors z: b'z and z'Az, with b and A the gradient and Hessian."""
    rng, middle = np.random.default_rng(0), function.evaluate(mode.theta, psi)
    for batch in batches(count, psi.size):
        for z in _STEP * draw(rng, batch).T:
            above, below = (function.evaluate(mode.theta, psi + sign * z) for sign in (1, -1))
            yield (above - below) / (2 * _STEP), (above + below - 2 * middle) / _STEP**2


def find_bending(
    function: Derived, mode: Mode, correction: Correction, target: Target, covariance: Covariance
) -> Bending:
    """From c = [tr(A M) - u'Au b'Mb] / 2, with u = M b / b'Mb: the curvature across the gradient.

    The mean of z'Az is 2 c plus a multiple of (b'z)^2, so a regression gives it.
    """
    size = target.estimate.size
    if not function.is_curved or np.diff(target.jacobian().indptr).max(initial=0) < 2:
        return Bending(np.zeros(size, bool), np.ones(size, bool))
    se = np.sqrt(target.total_variances(covariance))
    sums = np.zeros((4, size))
    psi = mode.psi + correction.shift
    count = _FEWER_DRAWS if psi.size > _MANY_EFFECTS else _DRAWS
    for along, curved in _differences(function, mode, psi, correction.draw, count):
        sums += along**2, curved, along**4, along**2 * curved
    x, y, xx, xy = sums / count
    c = np.abs(y - np.nan_to_num((xy - x * y) / (xx - x * x)) * x) / 2
    return Bending(c > _TOTAL * se, ~(c > _ONE_DIRECTION * se))


def mean_given_data(
    name: str, function: Derived, mode: Mode, target: Target, which: Bools
) -> Floats:
    """Of these elements: g + tr(A inverse(H)) / 2 + b' skew, at the mode.

    A is dense in the effects that an element reads, so a wide one gets its trace by simulation.
    """
    at_mode = function.evaluate(mode.theta, mode.psi)[which]
    widths = np.diff(target.jacobian().indptr)[which].astype(float)
    if widths @ widths <= _EXACT_PAIRS:
        return at_mode + epsilon_shift(name, function, mode, which)[which]
    skew = function.tangent(np.zeros(mode.theta.size), mode.skew)
    trace = sum(pair[1] for pair in _differences(function, mode, mode.psi, mode.draw, _DRAWS))
    return np.asarray(at_mode + (skew + trace / _DRAWS / 2)[which])


def shift_to(centres: Floats, at_mode: Target, which: Bools, correction: Correction) -> Floats:
    """A step of the effects, along their errors, that brings these elements near their centres."""
    gaps, variances = centres - at_mode.estimate[which], at_mode.variances[which]
    sound = np.isfinite(gaps) & (variances > 0)
    slopes, gaps, weights = at_mode.jacobian()[which][sound], gaps[sound], 1 / variances[sound]
    direction: Floats = correction.M @ (slopes.T @ (weights * gaps))
    moves = slopes @ direction
    return direction * float(np.nan_to_num((weights * moves) @ gaps / ((weights * moves) @ moves)))
