"""Adds observations to the Laplace objective one at a time, and finds the residual of each."""

import math

import numpy as np

from .._engine.tapes import Tapes
from .._support.types import Floats
from . import predictive


class Sequence:
    """The Laplace objective of the observations up to k, as a function of observation k."""

    def __init__(self, tapes: Tapes, name: str, indicator: str, threads: int) -> None:
        fixed = tapes.layout.fixed
        self._solver = tapes.solver(tapes.layout.random.initial(), threads)
        self._x, self._first = fixed.initial(), fixed.slices[name].start
        self.observed = self._x[fixed.slices[name]].copy()
        # Rows: keep, cdf_lower and cdf_upper.
        self.switches = self._x[fixed.slices[indicator]].reshape(-1, self.observed.size)
        self.k = 0

    def value(self, y: Floats) -> float:
        self._x[self._first + self.k] = y[0]
        self._solver.forget_best()
        value = self._solver.value(self._x)
        self._x[self._first + self.k] = self.observed[self.k]
        return value

    def gradient(self) -> Floats:
        return self._solver.gradient()[self._first + self.k :][:1]

    def nll(self, y: float) -> float:
        return self.value(np.array([y]))

    def switched(self, row: int) -> float:
        """With observation k left out, or replaced by one of its tails."""
        self.switches[0, self.k], self.switches[row, self.k] = 0, row > 0
        value = self.nll(self.observed[self.k])
        self.switches[row, self.k], self.switches[0, self.k] = 0, 1
        return value

    def residual(self, method: str, uniform: float | None, limits: tuple[float, float]) -> float:
        y = float(self.observed[self.k])
        if method == "one_step_gaussian":
            return predictive.from_mode(self, y)
        if method == "off_mode":
            before = self.switched(0)
            return predictive.from_slope(self.nll(y) - before, float(self.gradient()[0]))
        if method == "cdf":
            up_to, above = -self.switched(1), -self.switched(2)
            if uniform is None:
                return predictive.quantile(up_to, above)
            return predictive.quantile(*_split_count(up_to, -self.nll(y), above, uniform))
        sides = zip((-1, 1), limits, strict=True)
        if uniform is None:
            return predictive.quantile(*(predictive.log_integral(self, y, *side) for side in sides))
        below, above = (predictive.log_sum(self.nll, y + sign, sign, end) for sign, end in sides)
        at = -self.nll(y)
        return predictive.quantile(*_split_count(np.logaddexp(below, at), at, above, uniform))


def _split_count(up_to: float, at: float, above: float, uniform: float) -> tuple[float, float]:
    """Moves a random share of the mass at the observed count to the upper side. All are logs."""
    moved = min(at, up_to) + math.log(uniform)
    return up_to + np.log1p(-np.exp(moved - up_to)), np.logaddexp(above, moved)
