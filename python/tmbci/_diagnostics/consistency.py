"""The simulated score test: at the true parameters, a gradient has mean zero."""

from dataclasses import dataclass

import numpy as np
import scipy.special

from .. import _core
from .._display.tables import ALL_ROWS, Table, Tabular
from .._engine.blas import serial_blas
from .._engine.estimation import Estimates
from .._engine.simulation import Simulator
from .._engine.tapes import Tapes
from .._errors import InputError, warn
from .._support.checks import generator, listing, whole_number
from .._support.types import Floats

_COLLINEAR = 1e-10  # an eigenvalue of the scores' correlations under this is rounding


@dataclass(frozen=True, eq=False, repr=False)
class Consistency(Tabular):
    """The outcome of `Fit.check_consistency`.

    Attributes:
        p_value: For the Laplace objective's score. If only this is small, the approximation is off.
        joint_p_value: For the joint objective's score, which needs no approximation. If it is
            small, the simulator and the likelihood disagree. None unless the simulated random
            effects are REPORTed.
        bias, bias_se: The bias of each entry of `par` that the mean score implies, and its error.
        failed: How many replicates gave no score.
    """

    p_value: float
    joint_p_value: float | None
    names: list[str]
    bias: Floats
    bias_se: Floats
    replicates: int
    failed: int

    def _table(self) -> Table:
        joint = "not tested" if self.joint_p_value is None else f"p = {self.joint_p_value:.3g}"
        lines = [
            f"Score tests on {self.replicates} simulated data sets, of which {self.failed} failed",
            f"Simulator against the likelihood: {joint}",
            f"Laplace approximation: p = {self.p_value:.3g}",
        ]
        return Table.abridged(
            lines, self.names.__getitem__, {"bias": self.bias, "se": self.bias_se}, ALL_ROWS
        )


def _hotelling(scores: Floats) -> float:
    """The p-value of a zero mean."""
    count, spread = len(scores), scores.std(axis=0)
    scaled = scores[:, spread > 0] / spread[spread > 0]
    mean, covariance = scaled.mean(axis=0), np.atleast_2d(np.cov(scaled.T))
    solution, _, rank, _ = np.linalg.lstsq(covariance, mean, rcond=_COLLINEAR)
    statistic = count * (mean @ solution) * (count - rank) / (rank * (count - 1))
    return float(scipy.special.fdtrc(rank, count - rank, statistic))


def check_consistency(
    tapes: Tapes, estimates: Estimates, replicates: int, seed: object, threads: int
) -> Consistency:
    theta, layout, rng = estimates.optimum.x, estimates.layout, generator(seed)
    if not theta.size:
        raise InputError("check_consistency tests the fixed effects, and this model has none.")
    replicates = whole_number(replicates, "replicates", theta.size + 2)
    simulator = Simulator(tapes, theta, estimates.mode, with_effects=True)
    effects = [
        n for n, p in layout.random.parameters.items() if p.size and n not in tapes.inputs.profile
    ]
    if simulator.uses_densities:  # the others have a flat prior, and so no law to draw from
        effects = simulator.redrawn_effects() or effects
    if kept := sorted(set(effects) - set(simulator.redrawn_effects())):
        raise InputError(
            f"check_consistency needs SIMULATE to redraw the random effects, but it keeps "
            f"{listing(kept)}. Draw them from their prior, before the data, and REPORT them."
        )
    marginal, joint = [], []
    with serial_blas:
        for _ in range(replicates):
            reports = simulator.reports(rng)
            psi = layout.random.update(estimates.mode, reports, "The simulation")
            replicate = simulator.record(reports)
            solver = replicate.solver(psi, threads)
            if np.isfinite(solver.value(theta)) and np.isfinite(score := solver.gradient()).all():
                marginal.append(score)
                joint.append(_core.Evaluator(replicate.objective, threads).gradient(theta, psi)[0])
                if prior := replicate.prior_laplace(threads):
                    joint[-1] -= prior.gradient_at(theta)
    if failed := replicates - len(marginal):
        message = f"The objective is not finite for {failed} of {replicates} simulated data sets."
        if len(marginal) < theta.size + 2:
            raise InputError(f"{message} Check the template's SIMULATE blocks.")
        warn(f"{message} They are left out of the test.")
    # One Newton step from the truth, with the scores' own covariance as the information.
    scores = np.array(marginal)
    sizes = np.where(np.ptp(scores, axis=0) > 0, scores.std(axis=0), 1)
    steps = -(scores / sizes) @ np.linalg.pinv(np.atleast_2d(np.cov((scores / sizes).T))) / sizes
    return Consistency(
        _hotelling(scores),
        _hotelling(np.array(joint)) if set(effects) <= set(simulator.drawn) else None,
        [layout.fixed.label(k) for k in range(theta.size)],
        steps.mean(axis=0),
        steps.std(axis=0, ddof=1) / np.sqrt(len(steps)),
        replicates,
        failed,
    )
