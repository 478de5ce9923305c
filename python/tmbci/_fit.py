"""A fitted model."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._checks import name_list, number_between, optional_module
from ._diagnostics import Diagnosis, diagnose
from ._errors import InputError
from ._estimation import Estimates
from ._intervals import Inference, Intervals, Options, Shrinkage
from ._plots import draw_bands
from ._tables import Table, Text
from ._tapes import Tapes
from ._threads import default_threads
from ._types import Floats


class Fit:
    """The result of `Model.fit`. It never changes: every array that it gives is a copy."""

    def __init__(self, estimates: Estimates, tapes: Tapes, threads: int | None) -> None:
        self._estimates, self._tapes, self._chosen_threads = estimates, tapes, threads
        self._optimum, self._layout = estimates.optimum, estimates.layout

    @cached_property
    def _inference(self) -> Inference:
        return Inference(self._tapes, self._estimates, self._chosen_threads or default_threads())

    @property
    def objective(self) -> float:
        """The Laplace objective, a negative log-likelihood, at the estimates."""
        return self._optimum.value

    @property
    def converged(self) -> bool:
        """Whether the estimates are within a thousandth of a standard error of a minimum."""
        return not self._optimum.failure

    @property
    def par(self) -> Floats:
        """The free fixed effects, in the order of `Model.par`."""
        return self._optimum.x.copy()

    @property
    def gradient(self) -> Floats:
        """The objective's gradient at `par`."""
        return self._optimum.gradient.copy()

    @property
    def cov(self) -> Floats:
        """The covariance of `par`. It is NaN for parameters that the data do not determine."""
        covariance = self._optimum.curvature.covariance
        matrix = covariance.matrix.copy()
        lost = covariance.undetermined(np.eye(len(matrix)))
        matrix[lost], matrix[:, lost] = np.nan, np.nan
        return matrix

    @property
    def aic(self) -> float:
        return 2 * self.objective + 2 * (self._optimum.x.size + self._tapes.profiled.size)

    @property
    def params(self) -> dict[str, Floats]:
        """Every parameter in its own shape, with the random effects at their mode."""
        return self._layout.expand(self._optimum.x, self._estimates.mode)

    @property
    def timings(self) -> dict[str, float]:
        """Seconds by stage: record, lower, optimise and hessian."""
        return dict(self._estimates.timings)

    def report(self) -> dict[str, Any]:
        """What the template REPORTs at the estimates."""
        return self._tapes.report(self._optimum.x, self._estimates.mode)

    def diagnose(self) -> Diagnosis:
        """The problems of this fit, of which `Model.fit` also warns."""
        return diagnose(self._estimates)

    def intervals(
        self,
        name: str,
        method: str = "auto",
        level: float = 0.95,
        cutoff: float | None = None,
        rank: int | None = None,
        variance: str = "total",
        known: str | Iterable[str] = (),
        keep: float = 0.1,
        epsilon: bool = False,
    ) -> Intervals:
        """Confidence intervals for a parameter or an ADREPORTed quantity.

        Args:
            method: "marginal" (TMB's sdreport), "conditional", "bias_corrected" (Zheng and
                Cadigan's), "undersmoothed", or "auto", which picks one of the last two.
            level: The intended coverage.
            cutoff: For "bias_corrected", correct only along singular values of B over this.
            rank: For "bias_corrected", correct along this many. With neither, along all nonzero.
            variance: For "bias_corrected", "total" or the "paper"'s.
            known: Fixed effects whose uncertainty is left out.
            keep: For "undersmoothed", the share of the prior that is kept.
            epsilon: Add Thorson and Kristensen's correction of a nonlinear quantity's mean.
        """
        options = Options.read(method, cutoff, rank, variance, keep)
        level = number_between(level, "level", 0, 1)
        if not isinstance(epsilon, bool | np.bool_):
            raise InputError(f"epsilon must be True or False, not {epsilon!r}.")
        return self._inference.intervals(name, options, level, known, bool(epsilon))

    def cov_joint(
        self,
        method: str = "auto",
        cutoff: float | None = None,
        rank: int | None = None,
        variance: str = "total",
        known: str | Iterable[str] = (),
        keep: float = 0.1,
    ) -> Floats:
        """The mean squared error of the free random effects followed by `par`, dense.

        The arguments are those of `intervals`.
        """
        return self._inference.cov_joint(Options.read(method, cutoff, rank, variance, keep), known)

    def shrinkage(self) -> Shrinkage:
        """H, Q, B and the singular values from which the corrected intervals are made."""
        return self._inference.shrinkage()

    def plot(
        self,
        name: str,
        methods: str | Iterable[str] | None = None,
        level: float = 0.95,
        ax: Any = None,
        x: ArrayLike | None = None,
    ) -> Any:
        """Overlay the intervals of several methods, with a panel per row of a matrix.

        By default they are "marginal" and, if the model allows it, "auto". Returns the axes.
        """
        default = ["marginal", "auto"] if self._tapes.has_split else ["marginal"]
        chosen = name_list(methods, "methods") or default
        return draw_bands([self.intervals(name, method, level) for method in chosen], ax, x)

    def _table(self) -> Table:
        optimum, layout = self._optimum, self._layout
        state = "Converged" if self.converged else "Did not converge"
        largest = np.abs(optimum.gradient).max(initial=0)
        lines = [
            f"{state} after {optimum.evaluations} evaluations; largest gradient {largest:.2g}",
            f"Objective {self.objective:.10g}, AIC {self.aic:.10g}",
            f"{layout.fixed.size} fixed effects, {layout.random.size} random effects",
        ]
        if split := self._tapes.split:
            lines.append(f"observations= found {split[0]} data terms and {split[1]} prior terms")
        columns = {"estimate": optimum.x, "se": np.sqrt(self.cov.diagonal())}
        return Table.abridged(lines, layout.fixed.label, columns, 500, self.diagnose())

    def summary(self) -> str:
        """Convergence, AIC, the fixed effects with standard errors, and any problems."""
        return Text.of(self._table())

    def __repr__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table().html()
