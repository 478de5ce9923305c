"""The search for the minimum of the Laplace objective, with a second path if the first goes ill."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._optimiser import Box, Landscape, Optimum, approach, minimise
from .._support.types import Floats, Ints
from .bad_start import explain_bad_start, zero_if_idle
from .normaliser import Solver
from .runaway import still_falling, without_mode
from .tapes import Tapes

Observer = Callable[[float], object] | None

_SAME = 1e-3  # a difference of the objective that no inference would notice
_PATIENCE = 3  # failed inner searches, after which a bold path yields to a cautious one
_ON_KINKS = (
    "the mode of the random effects lies on a kink, as of fabs or CondExp, where the Laplace "
    "approximation has no exact gradient; a smooth form of that term would avoid this"
)
_NO_MODE = (
    "there is no mode for {}, which the search follows to infinity or to where the objective has "
    "no curvature, as for a group whose counts are all 0; a proper prior or map= would avoid this"
)
_NO_MINIMUM = (
    "the objective seems to have no minimum, since it goes on falling with {} heading to infinity"
)


class _Astray(Exception):
    """The path has led to where the random effects often have no mode."""


class _Watch:
    """Passes each value on, and ends a path on which too many inner searches fail."""

    def __init__(self, solver: Solver, observe: Observer, patience: float) -> None:
        self._solver, self._observe, self._patience = solver, observe, patience
        self._evaluations = 0

    def __call__(self, value: float) -> None:
        self._evaluations += 1
        if self._observe:
            self._observe(value)
        if value == math.inf and self._solver.awkward:
            self._patience -= 1
            if self._patience < 0:
                raise _Astray(self._evaluations)


class Found(NamedTuple):
    optimum: Optimum
    mode: Floats
    awkward: bool  # whether the inner problem was anywhere rough or not convex


def search(
    tapes: Tapes,
    theta: Floats,
    psi: Floats,
    box: Box,
    threads: int,
    observe: Observer,
) -> Found:
    def lacking_a_mode(solver: Solver, optimum: Optimum) -> Ints:
        lost = without_mode(tapes, solver, optimum.x, threads)
        # In a long search such an effect drifts until it underflows, so it is sought afresh.
        for x in (optimum.x, theta) if optimum.failure else ():
            if not lost.size:
                fresh = tapes.solver(psi, threads)
                fresh.value(x)
                lost = without_mode(tapes, fresh, x, threads)
        return lost

    def attempt(cautious: bool, patience: float = math.inf, again: Found | None = None) -> Found:
        """`again` is a result to start from, but with its plateaus put back at their start."""
        solver = tapes.solver(again.mode if again else psi, threads)
        solver.set_impatient(True)
        landscape = Landscape(solver, box, _Watch(solver, observe, patience), solver.forget_best)
        x = np.where(again.optimum.curvature.limits, theta, again.optimum.x) if again else theta
        if not (start := landscape.visit(x)):
            if again:
                return again
            raise InputError(explain_bad_start(tapes, solver, theta, psi))
        if (bad := np.flatnonzero(~np.isfinite(theta))).size:
            raise InputError(
                f"The start value of {tapes.layout.fixed.describe(bad)} is not finite. Give a "
                "number, or fix the value with map=."
            )
        optimum = minimise(landscape, approach(landscape, start) if cautious else start)
        found = Found(optimum, solver.mode(), solver.awkward)
        if solver.on_kinks:
            failure = _ON_KINKS
        elif (lost := lacking_a_mode(solver, optimum)).size:
            failure = _NO_MODE.format(tapes.layout.random.describe(lost))
        elif (lost := still_falling(landscape, theta, optimum)).size:
            failure = _NO_MINIMUM.format(tapes.layout.fixed.describe(lost))
        else:
            return found
        return found._replace(optimum=replace(optimum, failure=failure))

    theta = np.clip(zero_if_idle(tapes, theta), *box)
    try:
        first = attempt(cautious=False, patience=_PATIENCE)
    except _Astray as astray:
        found = attempt(cautious=True)
        spent = found.optimum.evaluations + astray.args[0]
        found = found._replace(optimum=replace(found.optimum, evaluations=spent))
        return found if _is_sound(found.optimum) else _better(attempt(cautious=False), found)
    # With a convex inner problem, a plateau is most likely the answer, such as a variance of zero.
    if not first.optimum.failure and (not first.awkward or _is_sound(first.optimum)):
        return first
    if first.optimum.failure or first.optimum.curvature.covariance.blind.size:
        return _better(first, attempt(cautious=True))
    second = attempt(cautious=False, again=first)  # which is `first` if it cannot start
    return _better(first, attempt(cautious=True) if second is first else second)


def _is_sound(optimum: Optimum) -> bool:
    """Whether it is a minimum in every direction."""
    curvature = optimum.curvature
    return not (optimum.failure or curvature.limits.any() or curvature.covariance.blind.size)


def _better(first: Found, second: Found) -> Found:
    """A sound minimum beats a search that failed, whose value may be spuriously low."""
    old, new = first.optimum, second.optimum
    if old.failure and not new.failure:
        wins = _is_sound(new) or new.value < old.value + _SAME
    else:
        wins = new.value < old.value - _SAME and bool(old.failure or not new.failure)
    best = second if wins else first
    evaluations, seconds = (
        old.evaluations + new.evaluations,
        old.hessian_seconds + new.hessian_seconds,
    )
    return best._replace(
        optimum=replace(best.optimum, evaluations=evaluations, hessian_seconds=seconds)
    )
