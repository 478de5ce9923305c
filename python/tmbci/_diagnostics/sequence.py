"""Adds observations to the Laplace objective one at a time, and finds the residual of each."""

import math

import numpy as np

from .. import _core
from .._engine.tapes import Tapes
from .._inputs.parameters import Effects
from .._support.types import Floats, Ints
from . import predictive
from .support import Shares, Support
from .turns import CLASS_WEIGHTS


def switch_places(fixed: Effects, name: str, indicator: str) -> Ints:
    """Where each observation's switches lie among the fixed effects.

    The rows are keep, and perhaps cdf_lower and cdf_upper, which no class of a composition has.
    """
    count, classes = fixed.parameters[name].size, fixed.parameters.get(CLASS_WEIGHTS + name)
    is_class = np.zeros(count, bool) if classes is None else np.asarray(classes.levels) >= 0
    own = fixed.indices([indicator] * (not is_class.all()), "indicator")
    places = np.zeros((own.size // np.count_nonzero(~is_class) if own.size else 1, count), int)
    places[:, ~is_class] = own.reshape(len(places), -1)
    places[0, is_class] = fixed.indices([classes.name] if classes else [], "indicator")
    return places


class _HeldEffects:
    """Stands in for a solver, but keeps the random effects at their start."""

    def __init__(self, tapes: Tapes, threads: int) -> None:
        self._evaluator = _core.Evaluator(tapes.objective, threads)
        self._psi = tapes.layout.random.initial()

    def forget_best(self) -> None:
        pass

    def value(self, theta: Floats) -> float:
        self._theta = theta.copy()
        return self._evaluator.evaluate(theta, self._psi, False)[0]

    def gradient(self) -> Floats:
        return self._evaluator.gradient(self._theta, self._psi)[0]


class Sequence:
    """The law of observation k given those before it.

    If `held`, it is given the random effects too, and so is free of Laplace's error.
    """

    def __init__(
        self, tapes: Tapes, name: str, indicator: str, threads: int, held: bool = False
    ) -> None:
        fixed, psi = tapes.layout.fixed, tapes.layout.random.initial()
        self._solver = _HeldEffects(tapes, threads) if held else tapes.solver(psi, threads)
        self._x, self._first = fixed.initial(), fixed.slices[name].start
        self.observed = self._x[fixed.slices[name]].copy()
        self._switches = switch_places(fixed, name, indicator)
        self._k, self._before, self.is_proper = 0, 0.0, True

    def move_to(self, k: int) -> "Sequence":
        self._k, self._before = k, 0.0
        self._x[self._switches[0]] = np.arange(self.observed.size) <= k
        before = self._switched(0)
        self.is_proper = math.isfinite(before)  # if not, the law has an unknown constant
        self._before = before if self.is_proper else self.nll(self.observed[k])
        return self

    def nll(self, y: float) -> float:
        self._x[self._first + self._k] = y
        self._solver.forget_best()
        value = self._solver.value(self._x)
        self._x[self._first + self._k] = self.observed[self._k]
        return math.inf if math.isnan(value) else value - self._before

    def slope(self) -> float:
        return float(self.gradient()[0])

    def value(self, y: Floats) -> float:
        return self.nll(y[0])

    def gradient(self) -> Floats:
        return self._solver.gradient()[self._first + self._k :][:1]

    def _switched(self, row: int) -> float:
        """With observation k left out, or replaced by one of its tails."""
        x, (keep, switch) = self._x, self._switches[[0, row], self._k]
        x[keep], x[switch] = 0, row > 0
        value = self.nll(self.observed[self._k])
        x[switch], x[keep] = 0, 1
        return value

    def gaussian_residual(self, method: str) -> float:
        y = float(self.observed[self._k])
        if method == "one_step_gaussian":
            return predictive.from_mode(self, y)
        return predictive.from_slope(self.nll(y), self.slope()) if self.is_proper else math.nan

    def shares(self, method: str, support: Support, tolerance: float) -> Shares:
        y = float(self.observed[self._k])
        if method == "generic":
            return support.shares(self, y, tolerance)
        up_to, above = -self._switched(1), -self._switched(2)
        if not (support.discrete or y in support.masses):
            return Shares(up_to, -math.inf, above)
        at = min(-self.nll(y), up_to)
        return Shares(float(up_to + np.log1p(-np.exp(at - up_to))), at, above)
