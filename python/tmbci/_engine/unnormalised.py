"""Finds the fixed effects for which a Gaussian prior lacks its log-determinant.

At the prior's mean its quadratic form vanishes. There the objective depends on a parameter of the
precision Q only through -log det(Q) / 2, and through the parameter's own prior if it has one. A
parameter is reported if the objective moves by far less than that log-determinant must.
"""

import contextlib
from typing import NamedTuple

import numpy as np

from .. import _core
from .._errors import TemplateError
from .._support.types import Bools, Floats, Ints
from .symmetric import Symmetric
from .tapes import Tapes

_ROUNDING = 1e-9  # a share that counts as zero
_LITTLE = 0.1  # the share of the log-determinant's change that a parameter's own prior may make
# A parameter's own prior could cancel the log-determinant at one value, so two are tried. They are
# about 1 apart, which suits a logarithm, unless that is out of range; and not round, to avoid 0.
_STEPS = 0.47, 0.12, 0.03
_SUSPECTS = 8  # the most that are examined, since each costs a few factorisations
_NOISE = np.cos(np.arange(1009) ** 2.0)  # of a prime length, to match no array's stride
_CANCELLED = 1e-6  # the same share for a difference of two sums, which loses digits
_OFF_START = 1e-3  # since a slope may well be 0 at the start


class _Slopes(NamedTuple):
    """The gradient in theta at psi = 0, and the even and odd parts of its change at `noise`."""

    centre: Floats
    even: Floats
    odd: Floats

    @staticmethod
    def at(evaluator: _core.Evaluator, theta: Floats, noise: Floats) -> "_Slopes":
        low, centre, high = (evaluator.gradient(theta, sign * noise)[0] for sign in (-1, 0, 1))
        return _Slopes(centre, (high + low) / 2 - centre, (high - low) / 2)

    def locations(self) -> Bools:
        return np.abs(self.even) < _ROUNDING * np.abs(self.odd)

    def suspects(self) -> Ints:
        """Those that enter a form with no linear part, and little else. The largest come first."""
        size = np.abs(self.even)
        is_pure = (np.abs(self.odd) < _ROUNDING * size) & (np.abs(self.centre) < _LITTLE * size)
        return np.flatnonzero(is_pure)[np.argsort(-size[is_pure])][:_SUSPECTS]


def unnormalised_effects(tapes: Tapes) -> list[int]:
    try:
        return _find(tapes)
    except TemplateError:  # an atomic function may refuse the points that are tried
        return []


def _find(tapes: Tapes) -> list[int]:
    theta, size = tapes.layout.fixed.initial(), tapes.layout.random.size
    if not (theta.size and size):
        return []
    evaluator = _core.Evaluator(tapes.objective, 1)
    noise = np.tile(_NOISE, size // _NOISE.size + 1)[:size]
    slopes = _Slopes.at(evaluator, theta, noise)
    if theta[is_location := slopes.locations()].any():
        theta[is_location] = 0  # which puts at 0 a mean that is linear in them
        slopes = _Slopes.at(evaluator, theta, noise)
    found = set(_left_out_by_gmrf(tapes, evaluator, theta))
    if (suspects := slopes.suspects()).size:  # a semidefinite form has one sign everywhere
        level = evaluator.gradient(theta, np.ones(size))[0] - slopes.centre
        suspects = suspects[(level * slopes.even >= -_ROUNDING * slopes.even**2)[suspects]]
    for k in suspects.tolist():
        if k not in found and _tightens_for_free(
            evaluator, tapes.problem.structure, theta, k, noise
        ):
            found.add(k)
    return sorted(found)


def _tightens_for_free(
    evaluator: _core.Evaluator, structure: _core.Structure, theta: Floats, k: int, noise: Floats
) -> bool:
    """Whether theta[k] adds a semidefinite matrix to Q, which must raise its determinant.

    An autoregression's coefficient also enters a bare quadratic form, but keeps the determinant.
    """

    def at(step: float, psi: Floats) -> tuple[float, Floats, Symmetric]:
        moved = theta.copy()
        moved[k] += step
        value, gradient, H = evaluator.evaluate(moved, psi, True)
        return value, gradient, Symmetric(structure, H)

    zero = np.zeros(noise.size)
    value, gradient, H = at(0, zero)
    if not gradient.any():  # as with placeholder data, whose terms then look like a prior's
        return False
    # These exceed Q, so their log-determinant changes by less than its does.
    row_sums = H.absolute() @ np.ones(noise.size)
    row_sums[row_sums == 0] = 1
    for sign in 1, -1:
        for step in sign * np.array(_STEPS):
            moved_value, _, moved = at(step, zero)
            if np.isfinite(moved_value + moved.values.sum()):
                break
        change = moved - H
        trace = (change.diagonal() / row_sums).sum()  # a first guess, which needs no factor
        if not abs(moved_value - value) < _LITTLE * abs(trace):
            return False
        if not (np.sign(trace) * change).shifted(_ROUNDING * row_sums).factorise():
            return False
        before, after = (matrix.shifted(row_sums).factorise() for matrix in (H, moved))
        if not (before and after):
            return False
        least = abs(after.log_determinant() - before.log_determinant()) / 2
        if not abs(moved_value - value) < _LITTLE * least:
            return False
    elsewhere = at(step, noise)[2] - at(0, noise)[2]  # the same, if the form is quadratic
    return bool(
        np.abs((elsewhere - change).values).max() < _CANCELLED * np.abs(change.values).max()
    )


def _left_out_by_gmrf(tapes: Tapes, evaluator: _core.Evaluator, theta: Floats) -> list[int]:
    """For GMRF(Q, false) the missing term is known, so Q may depend on theta in any way."""
    complete = None
    with contextlib.suppress(TemplateError):  # Q may have no determinant
        complete = tapes.with_determinants()
    if not complete:
        return []
    other, zero = _core.Evaluator(complete, 1), np.zeros(tapes.layout.random.size)

    def slopes(at: Floats) -> tuple[Floats, Floats]:
        """Of the objective, and of the missing term."""
        present = evaluator.gradient(at, zero)[0]
        missing = other.gradient(at, zero)[0] - present
        return present, np.where(np.abs(missing) < _CANCELLED * (1 + np.abs(present)), 0, missing)

    in_Q = slopes(theta + _OFF_START)[1] != 0
    for step in _STEPS:
        present, missing = np.stack([slopes(theta + sign * step * in_Q) for sign in (1, -1)], 1)
        if np.isfinite(missing).all():
            break
    is_absent = (np.abs(present) < _LITTLE * np.abs(missing)).all(axis=0)
    # SCALE may add a term that is linear in a parameter of Q, which the missing one is not.
    bend = np.ptp(missing, axis=0)
    is_straight = (np.ptp(present, axis=0) < _ROUNDING * bend) & (bend > _LITTLE)
    return [int(k) for k in np.flatnonzero(is_absent | is_straight)]
