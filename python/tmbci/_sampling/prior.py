"""A user's log prior of the fixed effects, and the optimum that it moves."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._engine.estimation import Estimates
from .._engine.tapes import Tapes
from .._errors import InputError
from .._optimiser import Landscape, minimise
from .._support.types import Floats

_STEP = 1e-6  # relative to a value, or to its spread if that is larger


class LogPrior:
    """Its gradient is differenced. That may slow the sampler, but cannot bias it."""

    def __init__(self, function: Callable[[dict[str, Floats]], Any], estimates: Estimates) -> None:
        if not callable(function):
            raise InputError(
                f"log_prior must be a function of a dict by name, not {function!r:.60}."
            )
        self._function, self._fixed = function, estimates.layout.fixed
        self._spreads = np.fmin(estimates.optimum.curvature.covariance.scales, 1)

    def value(self, theta: Floats) -> float:
        given = self._fixed.expand(theta)
        try:
            with np.errstate(all="ignore"):
                result = self._function(given)
        except KeyError as error:
            raise InputError(
                f"log_prior asks for {error}, but gets only the fixed effects: {', '.join(given)}."
            ) from error
        if np.asarray(result).dtype.kind not in "iuf":
            raise InputError(f"log_prior must return a number, not {result!r:.60}.")
        return float(np.sum(result))

    def __call__(self, theta: Floats) -> tuple[float, Floats]:
        value, slopes = self.value(theta), np.zeros(theta.size)
        for k, step in enumerate(_STEP * np.maximum(np.abs(theta), self._spreads)):
            move = step * (np.arange(theta.size) == k)
            slope = (self.value(theta + move) - self.value(theta - move)) / (2 * step)
            slopes[k] = slope if math.isfinite(slope) else 0  # as at the edge of its support
        return value, slopes


class _Penalised:
    def __init__(self, solver: Any, prior: LogPrior) -> None:
        self._solver, self._prior = solver, prior

    def value(self, theta: Floats) -> float:
        log_prior, self._slopes = self._prior(theta)
        self._solver.forget_best()
        return (
            float(self._solver.value(theta)) - log_prior if math.isfinite(log_prior) else math.inf
        )

    def gradient(self) -> Floats:
        return np.asarray(self._solver.gradient() - self._slopes)


def with_prior(tapes: Tapes, estimates: Estimates, prior: LogPrior, threads: int) -> Estimates:
    """At the posterior's mode, where the curvature suits it better than the likelihood's does."""
    solver = tapes.solver(estimates.mode, threads)
    landscape = Landscape(_Penalised(solver, prior), estimates.box)
    for theta in estimates.restart(), estimates.layout.fixed.initial():
        if start := landscape.visit(landscape.clip(theta)):
            optimum = minimise(landscape, start)
            is_sound = math.isfinite(solver.value(optimum.x))
            return (
                replace(estimates, optimum=optimum, mode=solver.mode()) if is_sound else estimates
            )
    raise InputError(
        "log_prior is not finite at the estimates, nor at the start values. Fit with bounds= that "
        "keep the fixed effects within its support."
    )
