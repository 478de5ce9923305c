"""The search for the minimum of the Laplace objective, with a second path if the first goes ill."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from .._errors import InputError
from .._optimiser import Box, Landscape, Optimum, approach, minimise
from .._support.types import Floats
from .bad_start import explain_bad_start
from .tapes import Tapes

_SAME = 1e-3  # a difference of the objective that no inference would notice
_ON_KINKS = (
    "the mode of the random effects lies on a kink, as of fabs or CondExp, where the Laplace "
    "approximation has no exact gradient; a smooth form of that term would avoid this"
)


class Found(NamedTuple):
    optimum: Optimum
    mode: Floats
    joint: float
    awkward: bool  # whether the inner problem was anywhere rough or not convex


def search(
    tapes: Tapes,
    theta: Floats,
    psi: Floats,
    box: Box,
    threads: int,
    observe: Callable[[float], object] | None,
) -> Found:
    def attempt(cautious: bool) -> Found:
        solver = tapes.solver(psi, threads)
        landscape = Landscape(solver, box, observe, solver.forget_best)
        if not (start := landscape.visit(theta)):
            raise InputError(explain_bad_start(tapes, solver, theta, psi))
        optimum = minimise(landscape, approach(landscape, start) if cautious else start)
        if solver.on_kinks:
            optimum = replace(optimum, failure=_ON_KINKS)
        return Found(optimum, solver.mode(), solver.joint, solver.awkward)

    first = attempt(cautious=False)
    # With a convex inner problem, a plateau is most likely the answer, such as a variance of zero.
    if first.optimum.failure or (first.awkward and not _is_sound(first.optimum)):
        return _better(first, attempt(cautious=True))
    return first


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
