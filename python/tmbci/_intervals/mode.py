"""The derivatives of the objective and of its parts at the estimates, each computed once."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import _core
from .._engine.estimation import Estimates
from .._engine.frozen import Point, short_step
from .._engine.recorder import PlainRun
from .._engine.simulation import Simulator
from .._engine.spread import Inverse
from .._engine.symmetric import Symmetric, locate
from .._engine.tapes import Tapes
from .._errors import InputError
from .._support.lazy import lazy
from .._support.types import Floats, Ints
from .draws import noise

_EXPECTED_DRAWS = 200
_CANCELLED = 1e-14  # of an entry of H: what is left in D of terms that cancel


class Part:
    """One sum, whose Hessian in the random effects is laid on a given structure."""

    def __init__(
        self, objective: _core.Objective, structure: _core.Structure, threads: int
    ) -> None:
        self.evaluator = _core.Evaluator(objective, threads)
        self._objective, self._base = objective, structure

    @lazy
    def _places(self) -> tuple[_core.Structure, Ints]:
        return locate(self._base, *self._objective.coordinates())

    def gradient(self, theta: Floats, psi: Floats) -> Floats:
        return self.evaluator.evaluate(theta, psi, False)[1]

    def derivatives(self, theta: Floats, psi: Floats) -> tuple[float, Floats, Symmetric]:
        value, gradient, values = self.evaluator.evaluate(theta, psi, True)
        return value, gradient, Symmetric.at(*self._places, values)


class Mode:
    def __init__(self, tapes: Tapes, estimates: Estimates, threads: int) -> None:
        self.tapes, self.threads, self._estimates = tapes, threads, estimates
        self.theta, self.psi = estimates.optimum.x, estimates.mode
        self.covariance = estimates.optimum.curvature.covariance
        self._steps = estimates.optimum.curvature.steps
        self._structure = tapes.problem.structure
        self._joint = _core.Evaluator(tapes.objective, threads)

    def moved(self, theta: Floats, psi: Floats) -> "Mode":
        optimum = replace(self._estimates.optimum, x=theta)
        return Mode(self.tapes, replace(self._estimates, optimum=optimum, mode=psi), self.threads)

    def hessian(self, theta: Floats, psi: Floats) -> Symmetric:
        return Symmetric(self._structure, self._joint.evaluate(theta, psi, True)[2])

    @lazy
    def H(self) -> Symmetric:
        return self.hessian(self.theta, self.psi)

    @lazy
    def H_inverse(self) -> Inverse:
        return Inverse(self.H)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Columns with the covariance inverse(H)."""
        return self.H_inverse.factor.correlate(noise(rng, self.psi.size, count))

    @lazy
    def skew(self) -> Floats:
        """The mean of the effects given the data, less the mode: -inverse(H) d log det H / 2."""
        weights = self.H_inverse.selected.values.copy()
        weights[self._structure.diagonal()] /= 2
        return -(self.H_inverse @ self._joint.weighted_hessian_slope(self.theta, self.psi, weights))

    @lazy
    def _neighbours(self) -> list[tuple[int, float, Floats, Floats]]:
        """For each fixed effect that is uncertain: its index, a step, and theta on either side."""
        moves, steps = np.diag(self._steps), self._steps.tolist()
        uncertain = np.concatenate([self.covariance.root, self.covariance.blind], axis=1)
        return [
            (k, steps[k], self.theta + moves[k], self.theta - moves[k])
            for k in np.flatnonzero(uncertain.any(axis=1)).tolist()
        ]

    def derivative(
        self, function: Callable[[Floats, Floats], Floats], along: Floats | None, size: int
    ) -> Floats:
        """Column k is the derivative of function(theta, psi) as theta[k] and `along[:, k]` move."""
        rows, psi = np.zeros((self.theta.size, size)), self.psi
        for k, step, above, below in self._neighbours if size else ():
            if along is None:
                change = function(above, psi) - function(below, psi)
            else:
                shift = step * along[:, k]
                change = function(above, psi + shift) - function(below, psi - shift)
            np.divide(change, 2 * step, out=rows[k])
        return rows.T

    @lazy
    def cross(self) -> Floats:
        """The second derivatives of the objective in psi and theta."""

        def gradient(theta: Floats, psi: Floats) -> Floats:
            return self._joint.evaluate(theta, psi, False)[1]

        return self.derivative(gradient, None, self.psi.size)

    @lazy
    def J(self) -> Floats:
        return -(self.H_inverse @ self.cross)

    @lazy
    def short_step(self) -> Point:
        return short_step(self.tapes, self._estimates.optimum, self.psi)

    @lazy
    def run(self) -> PlainRun:
        """The template, run afresh."""
        return self.tapes.run(self.theta, self.psi, quiet=True)

    @lazy
    def run_beside(self) -> PlainRun:
        return self.tapes.run(*self.short_step, quiet=True)

    @lazy
    def data(self) -> Part:
        return Part(self.tapes.data_objective, self._structure, self.threads)

    @lazy
    def prior(self) -> Part:
        return Part(self.tapes.prior_objective, self._structure, self.threads)

    @lazy
    def data_at_mode(self) -> tuple[float, Floats, Symmetric]:
        """nll_data, s and D."""
        value, gradient, D = self.data.derivatives(self.theta, self.psi)
        H = self.H.on(D.structure)
        D.values[np.abs(D.values) < _CANCELLED * np.abs(H.values)] = 0
        self._check_split(D.diagonal() / H.diagonal())
        return value, -gradient, D

    @lazy
    def expected_D(self) -> Symmetric:
        """D at the estimates, averaged over data that are simulated there."""
        simulator = Simulator(self.tapes, self.theta, self.psi).require_fixed_effects()
        rng, total = np.random.default_rng(0), 0 * self.data_at_mode[2]
        for _ in range(_EXPECTED_DRAWS):
            objective = simulator.record(simulator.reports(rng)).data_objective
            part = Part(objective, total.structure, self.threads)
            total += part.derivatives(self.theta, self.psi)[2]
        return 1 / _EXPECTED_DRAWS * total

    def _check_split(self, data_shares: Floats) -> None:
        """Catches a prior that is the wrong quantity, which would give wrong intervals silently."""
        inputs = self.tapes.inputs
        source = "prior=" if inputs.prior or inputs.prior_lines else "observations="
        profiled = self.tapes.layout.profiled
        shares = np.delete(data_shares, profiled) if profiled.size else data_shares
        mean = float(shares.sum()) / shares.size if shares.size else 0.5
        if 0 < mean < 1:
            return
        if not math.isfinite(mean):
            problem = "has second derivatives that are not finite"
        elif not shares.any():
            problem = "is the whole objective, which leaves no data on the random effects"
        elif (shares == 1).all():
            problem = "does not curve in any random effect"
        elif mean > 1:
            problem = "curves downwards, as a log density does"
        else:
            return
        raise InputError(
            f"The prior that {source} gives {problem}. It must be the negative log density of the "
            "random effects, as it is added to the objective."
        )
