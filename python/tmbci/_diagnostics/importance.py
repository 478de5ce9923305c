"""The true marginal objective by importance sampling, for each independent block of effects."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.special

from .. import _core
from .._display.tables import ALL_ROWS, Table, Tabular
from .._engine.blas import serial_blas
from .._engine.estimation import Estimates
from .._engine.normaliser import holding
from .._engine.spread import Inverse
from .._engine.symmetric import Symmetric
from .._engine.tapes import Tapes
from .._errors import InputError, warn
from .._support.checks import dense_fits, generator, whole_number
from .._support.types import Floats
from .weights import Integrals, integrate

_BATCHES = 10  # from whose spread the error of the shift follows
_BLOCKS_AT_ONCE = 2000
_HEAVY_TAIL = 0.7  # Pareto's k, past which a mean converges too slowly to be of use
_EVEN_SHARE = 0.5  # effective draws per draw, above which no few weights dominate, whatever k
_FEWEST_EFFECTIVE = 20


@dataclass(frozen=True, eq=False, repr=False)
class LaplaceCheck(Tabular):
    """The outcome of `Fit.check_laplace`.

    Attributes:
        objective, error: The true marginal objective at the estimates, and its Monte Carlo error.
        difference: That objective less the fit's.
        pareto_k: The tail shape of the weights, in the block where they are worst.
        reliable: Whether the weights of every block can be trusted.
        shift, shift_error: How far each entry of `par` would move towards the true optimum, by one
            Newton step and in standard errors; and the Monte Carlo error of that.
    """

    objective: float
    error: float
    difference: float
    pareto_k: float
    reliable: bool
    names: list[str]
    shift: Floats
    shift_error: Floats
    blocks: int
    draws: int
    _doubt: str

    def _table(self) -> Table:
        lines = [
            f"Importance sampling with {self.draws} draws in {self.blocks} independent blocks",
            f"True objective {self.objective:.8g} +/- {self.error:.2g}, which differs from the "
            f"fit's by {self.difference:.3g}",
            f"Pareto's k is {self.pareto_k:.2f}. The estimates would move, in standard errors:",
        ]
        columns = {"shift": self.shift.round(3), "error": self.shift_error.round(3)}
        return Table.abridged(
            lines, self.names.__getitem__, columns, ALL_ROWS, [self._doubt] * bool(self._doubt)
        )


class _Sampler:
    """Proposes from Student's law around each block's mode, with Laplace's covariance as its scale.

    Laplace's own normal law is the control, so the result is exact where that is.
    """

    def __init__(self, tapes: Tapes, theta: Floats, psi: Floats, threads: int, seed: int) -> None:
        objective, self.block_of = tapes.by_block()
        self._evaluator = _core.Evaluator(objective, threads)
        self._theta, self._psi, self._seed = theta, psi, seed
        H = _core.Evaluator(tapes.objective, threads).evaluate(theta, psi, True)[2]
        self._inverse = Inverse(Symmetric(tapes.problem.structure, H))
        self.sizes = np.bincount(self.block_of)
        # Heavier tails would spread the radius of a large block more than its own law does.
        self._df = 2.0 + 2 * self.sizes

    def log_volume(self) -> float:
        """What Laplace's approximation adds to the joint objective."""
        return (
            float(self._inverse.factor.log_determinant() - self._psi.size * np.log(2 * np.pi)) / 2
        )

    def _proposals(self, pairs: int) -> Iterator[tuple[Floats, Floats]]:
        """Effects, and each block's squared distance from its mode. They are the same each time."""
        rng = np.random.default_rng(self._seed)
        for _ in range(pairs):
            noise, stretch = rng.standard_normal(self._psi.size), self._df / rng.chisquare(self._df)
            move = self._inverse.factor.correlate(noise) * np.sqrt(stretch)[self.block_of]
            squares = np.asarray(stretch * np.bincount(self.block_of, noise**2), float)
            yield self._psi + move, squares
            yield self._psi - move, squares

    def _gradient(self, weights: Floats, psi: Floats) -> tuple[Floats, Floats]:
        """That of the weighted blocks in theta, and each block's objective."""
        slopes = self._evaluator.gradient(np.r_[self._theta, weights], psi)[0]
        return slopes[: self._theta.size], slopes[self._theta.size :]

    def weigh(self, pairs: int) -> tuple[Any, Any]:
        """The logs of the weights and of their controls, by draw and block."""
        df, half, ones = self._df, self.sizes / 2, np.ones(self.sizes.size)
        constant = (
            scipy.special.gammaln(df / 2)
            - scipy.special.gammaln(df / 2 + half)
            + half * np.log(df / 2)
        )
        at_mode = self._gradient(ones, self._psi)[1]
        weights, controls = np.empty((2, 2 * pairs, ones.size), np.float32)
        for k, (psi, squares) in enumerate(self._proposals(pairs)):
            against_proposal = constant + (df / 2 + half) * np.log1p(squares / df)
            rise = np.nan_to_num(self._gradient(ones, psi)[1] - at_mode, nan=np.inf, posinf=np.inf)
            weights[k], controls[k] = against_proposal - rise, against_proposal - squares / 2
        return weights, controls

    def slopes(self, log_weights: Any, log_totals: Floats) -> Floats:
        """By batch, parts of the mean gradient given the data, less the gradient at the mode."""
        slopes, masses = (
            np.zeros((_BATCHES, self._theta.size)),
            np.zeros((_BATCHES, log_totals.size)),
        )
        for k, (psi, _) in enumerate(self._proposals(len(log_weights) // 2)):
            shares, batch = np.exp(log_weights[k] - log_totals), k // 2 % _BATCHES
            slopes[batch] += self._gradient(
                shares, np.where(shares[self.block_of] > 0, psi, self._psi)
            )[0]
            masses[batch] += shares
        return slopes - [self._gradient(mass, self._psi)[0] for mass in masses]


def _without_profiled(tapes: Tapes, estimates: Estimates) -> tuple[Tapes, Floats]:
    """They are held at their estimates, since they are not integrated."""
    layout, psi = estimates.layout, estimates.mode
    if not layout.profiled.size:
        return tapes, psi
    inputs = tapes.inputs.with_starts(layout.expand(estimates.optimum.x, psi))
    inputs = holding(inputs, layout, layout.profiled.tolist())
    return Tapes(replace(inputs, profile=[]), tapes, quiet=True), np.delete(psi, layout.profiled)


def _judge(found: Integrals, draws: int, tapes: Tapes, block_of: Any) -> tuple[float, str]:
    """The worst Pareto's k, and any doubt."""
    effective, k = np.nan_to_num(found.effective_draws), np.nan_to_num(found.pareto_k, nan=np.inf)
    is_uneven = effective < _EVEN_SHARE * draws
    worst = float(k[is_uneven].max() if is_uneven.any() else k[effective.argmin()])
    is_bad = (is_uneven & (k > _HEAVY_TAIL)) | (effective < _FEWEST_EFFECTIVE)
    if not is_bad.any():
        return worst, ""
    return worst, (
        f"The importance weights cannot be trusted in {is_bad.sum()} of {is_bad.size} blocks "
        f"({tapes.layout.random.describe(np.flatnonzero(is_bad[block_of]))}): Pareto's k reaches "
        f"{worst:.2f}, and as few as {effective.min():.0f} of {draws} draws count. The objective "
        "is likely too high, and its error too small. Use more draws, or compare with fit.mcmc()."
    )


def check_laplace(
    tapes: Tapes, estimates: Estimates, draws: int, seed: Any, threads: int
) -> LaplaceCheck:
    pairs = -(-whole_number(draws, "draws", 100) // 2)
    optimum, theta, number = (
        estimates.optimum,
        estimates.optimum.x,
        int(generator(seed).integers(2**63)),
    )
    tapes, psi = _without_profiled(tapes, estimates)
    if not psi.size:
        raise InputError(
            "check_laplace tests the integral over random effects, and this model has none."
        )
    with serial_blas, np.errstate(all="ignore"):
        sampler = _Sampler(tapes, theta, psi, threads, number)
        dense_fits(2 * pairs, sampler.sizes.size, "The weights", "Use fewer draws.")
        weights, controls = sampler.weigh(pairs)
        parts = [
            integrate(
                *(logs[:, k : k + _BLOCKS_AT_ONCE].astype(float) for logs in (weights, controls))
            )
            for k in range(0, sampler.sizes.size, _BLOCKS_AT_ONCE)
        ]
        found = Integrals(*map(np.concatenate, zip(*parts, strict=True)))
        joint = _core.Evaluator(tapes.objective, threads)
        laplace = joint.evaluate(theta, psi, False)[0] + sampler.log_volume()
        gradient = joint.gradient(theta, psi)[0]
        if prior := tapes.prior_laplace(threads):
            laplace, gradient = laplace - prior.value(theta), gradient - prior.gradient()

        covariance = optimum.curvature.covariance
        errors = np.sqrt(covariance.matrix.diagonal())
        errors[covariance.lost()] = np.nan
        steps = np.zeros((_BATCHES, theta.size))
        if not tapes.objective.is_quadratic:
            slopes = (
                gradient - optimum.gradient + _BATCHES * sampler.slopes(weights, found.log_total)
            )
            steps = -slopes @ covariance.matrix
        shifts = steps / np.where(errors == 0, 1, errors)
    pareto_k, doubt = _judge(found, 2 * pairs, tapes, sampler.block_of)
    if doubt:
        warn(doubt)
    objective = float(laplace - found.log_value.sum())
    return LaplaceCheck(
        objective,
        float(np.sqrt(found.variance.sum())),
        objective - optimum.value,
        pareto_k,
        not doubt,
        [estimates.layout.fixed.label(k) for k in range(theta.size)],
        shifts.mean(axis=0),
        shifts.std(axis=0, ddof=1) / np.sqrt(_BATCHES),
        sampler.sizes.size,
        2 * pairs,
        doubt,
    )
