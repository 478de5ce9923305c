"""All that can be asked of a fit, apart from its model."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _diagnostics, _sampling, _storage, _studies
from ._diagnostics import Consistency, Diagnosis, LaplaceCheck, Profile
from ._display.bands import draw_bands
from ._display.tables import ALL_ROWS, Table, Tabular
from ._engine.estimation import Estimates
from ._engine.prediction import carry_over
from ._engine.symmetric import Sparse
from ._engine.tapes import Tapes
from ._engine.threads import default_threads
from ._errors import TmbciError
from ._inputs.definition import Inputs
from ._inputs.revision import revised
from ._intervals import Inference, Intervals, Mode, Request, Shrinkage, with_profiled_errors
from ._studies import Coverage, Jitter, Retrospective, Study, Truth
from ._support.checks import generator, name_list, named_items, optional_module, whole_number
from ._support.lazy import lazy
from ._support.types import Floats, StrPath


class Results(Tabular):
    """The base of `Fit`, which adds the way back to `Model`."""

    def __init__(self, estimates: Estimates, inputs: Inputs, threads: int | None) -> None:
        self._estimates, self._inputs, self._chosen_threads = estimates, inputs, threads
        self._optimum, self._layout = estimates.optimum, estimates.layout

    @classmethod
    def _of_new(cls, estimates: Estimates, tapes: Tapes, threads: int | None) -> Self:
        estimates = with_profiled_errors(tapes, estimates, threads or default_threads())
        fit = cls(estimates, tapes.inputs, threads)
        vars(fit)["_tapes"] = tapes
        return fit

    def _sibling(self, estimates: Estimates, inputs: Inputs) -> Self:
        return type(self)(estimates, inputs, self._chosen_threads)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._estimates, self._inputs, self._chosen_threads)

    @lazy
    def _tapes(self) -> Tapes:
        """A loaded fit compiles and records its template only when this is first needed."""
        tapes = Tapes(self._inputs, quiet=True)
        if list(tapes.layout.parameters) != list(self._layout.parameters):
            raise TmbciError("The saved template reads other parameters than the saved fit holds.")
        return tapes

    @property
    def _threads(self) -> int:
        return self._chosen_threads or default_threads()

    @lazy
    def _inference(self) -> Inference:
        return Inference(Mode(self._tapes, self._estimates, self._threads))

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
        lost = covariance.lost()
        matrix[lost], matrix[:, lost] = np.nan, np.nan
        return matrix

    @property
    def aic(self) -> float:
        return 2 * self.objective + 2 * (self._optimum.x.size + self._layout.profiled.size)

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
        return _diagnostics.diagnose(self._estimates)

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
        *,
        quantile: str | None = None,
        information: str = "observed",
        shape: str = "symmetric",
        simultaneous: bool = False,
        seed: Any = 0,
    ) -> Intervals:
        """Confidence intervals for a parameter, or for what the template ADREPORTs or REPORTs.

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
            quantile: "normal", or "t" for Student's with Satterthwaite's degrees of freedom. By
                default "auto" takes Student's where those are few, and other methods never do.
            information: For the corrected methods, the data's "observed" curvature, or that
                "expected" under the template's SIMULATE blocks, or else its densities.
            shape: For the corrected methods, "symmetric" about the estimate, or Pratt's "shortest",
                which leans towards the marginal interval.
            simultaneous: Hold all elements at once with the probability `level`.
            seed: Of the draws that size a simultaneous band.
        """
        request = Request.read(
            method,
            level,
            cutoff,
            rank,
            variance,
            known,
            keep,
            epsilon,
            quantile,
            information,
            shape,
            simultaneous,
            seed,
        )
        return self._inference.intervals(name, request)

    def predict(
        self,
        name: str,
        data: Any = None,
        parameters: Mapping[str, Any] | None = None,
        map: Mapping[str, Any] | None = None,
        *,
        coords: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> Intervals:
        """Intervals on new or longer data, with the fixed effects and their covariance as fitted.

        The random effects are estimated from the data that result, so keep the fitted observations
        among them, and mark those that are yet to come as the template marks missing ones.

        Args:
            data, parameters, map, coords: Items that replace the model's. Random effects may grow.
                Evenly spaced labels carry on, and a factor's new labels get the next codes.
            options: Those of `intervals`.
        """
        request = Request.of_options(options, "predict")
        inputs = revised(self._inputs, data, parameters, map, coords)
        tapes, estimates = carry_over(self._tapes, self._estimates, inputs, self._threads)
        tapes.names.check_coords(named_items(coords, "coords"))
        return Inference(Mode(tapes, estimates, self._threads)).intervals(name, request)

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
        return self._inference.cov_joint(
            Request.read(method, 0.95, cutoff, rank, variance, known, keep)
        )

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
        chosen = name_list(methods, "methods") or self._tapes.default_methods
        return draw_bands([self.intervals(name, method, level) for method in chosen], ax, x)

    def coverage(
        self,
        name: str,
        methods: Any = None,
        replicates: int = 1000,
        draw: Callable[[np.random.Generator], Mapping[str, Any]] | None = None,
        seed: Any = None,
        executor: Any = None,
        *,
        level: float = 0.95,
        checkpoint: StrPath | None = None,
        progress: bool | None = None,
    ) -> Coverage:
        """Take the estimates as the truth, refit new data, and score each method's intervals.

        Args:
            methods: Names of methods or dicts of options for `intervals`, in a list or in a dict
                by label. By default "marginal" and, if the model allows it, "auto".
            draw: A function from a NumPy Generator to a dict of new data items. By default the
                template's SIMULATE blocks, which must keep the random effects as they are; or if
                it has none, draws from its densities.
            executor: Any `concurrent.futures` executor. By default a process per core.
            checkpoint: A file that keeps the tally, from which the same call resumes.
            progress: Whether to show a bar. By default it appears on a terminal.
        """
        truth = Truth(self._optimum.x, self._estimates.mode, self._estimates.box)
        study = Study(self._tapes, truth, name, methods, level, draw)
        return study.run(replicates, seed, executor, checkpoint, progress)

    def retrospective(
        self,
        name: str,
        peel: Callable[[int], Mapping[str, Any]],
        peels: int = 5,
        transform: Callable[[Floats], Any] | None = None,
        *,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Retrospective:
        """Refit with the last times left out, and find Mohn's rho along the last axis of `name`.

        Args:
            peel: A function from k to one dict of the data items and start values that change when
                the last k times are left out.
            transform: A function of the quantity, such as np.exp, to take differences of.
            executor, progress: As for `coverage`.
        """
        return _studies.retrospective(
            self._inference,
            self._estimates,
            name,
            peel,
            peels,
            transform,
            executor,
            progress,
            self._sibling,
        )

    def jitter(
        self,
        n: int = 20,
        seed: Any = None,
        *,
        scale: float = 1,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Jitter:
        """Refit from n scattered starts, and find the distinct optima. It warns of a better one.

        Args:
            scale: Multiplies the normal noise on each fixed effect, whose standard deviation is
                the size of its estimate, and for most at least 1.
            executor, progress: As for `coverage`.
        """
        return _studies.jitter(
            self._inputs, self._estimates, n, seed, scale, executor, progress, self._sibling
        )

    def profile(self, name: str, index: int | tuple[int, ...] | None = None) -> Profile:
        """The likelihood profile of a fixed effect, or of its element at `index`."""
        return _diagnostics.profile(self._tapes, self._estimates, name, index, self._threads)

    def residuals(
        self,
        name: str,
        indicator: str = "keep",
        method: str | None = None,
        discrete: bool = False,
        seed: Any = None,
        *,
        limits: tuple[float, float] | None = None,
        masses: ArrayLike | None = None,
        order: str | ArrayLike | None = None,
        subset: ArrayLike | None = None,
    ) -> Floats:
        """One-step-ahead residuals of a data item, in its shape, with NaN where it is missing.

        The classes of a dmultinom or a ddirmultinom are taken in turn, and need no indicator. The
        last of each, which the others determine, is NaN.

        Args:
            indicator: The template's DATA_VECTOR_INDICATOR or DATA_ARRAY_INDICATOR for the item.
            method: "off_mode" (the default), "one_step_gaussian", "full_gaussian", "generic"
                (the default for counts and point masses) or "cdf". TMB's names for them work too.
            discrete: Whether the data are counts, whose residuals `seed` randomises.
            limits: For "generic", the range of the law. By default all numbers or counts from 0,
                or a narrower range that the data suggest, if that gives a total of 1.
            masses: Values with a probability of their own, such as 0 in a Tweedie law, whose
                residuals `seed` randomises. By default they are sought at 0, 1, the limits, and
                the data's ends and commonest values.
            order: That of conditioning: "F" (column-major, the default), "C", or the flat
                column-major indices of the observations, the first first.
            subset: A mask, or flat indices. The other residuals are NaN and take no time, but their
                observations are still conditioned on.
        """
        tapes, estimates, threads = self._tapes, self._estimates, self._threads
        return _diagnostics.residuals(
            tapes,
            estimates,
            name,
            indicator,
            method,
            discrete,
            seed,
            limits,
            masses,
            order,
            subset,
            threads,
        )

    def check_consistency(self, replicates: int = 200, seed: Any = None) -> Consistency:
        """Test the simulator and the Laplace approximation, by the scores of simulated data."""
        return _diagnostics.check_consistency(
            self._tapes, self._estimates, replicates, seed, self._threads
        )

    def check_laplace(self, draws: int = 1000, seed: Any = None) -> LaplaceCheck:
        """Estimate the true marginal objective by importance sampling, and how far the estimates
        would move. It warns if the weights cannot be trusted."""
        return _diagnostics.check_laplace(self._tapes, self._estimates, draws, seed, self._threads)

    def mcmc(
        self,
        draws: int = 1000,
        tune: int = 1000,
        chains: int = 4,
        seed: Any = None,
        laplace: bool = False,
        log_prior: Callable[[dict[str, Floats]], Any] | None = None,
        *,
        target_accept: float = 0.8,
        progress: bool | None = None,
    ) -> Any:
        """Sample the posterior by NUTS, within the fit's bounds. Returns ArviZ's InferenceData.

        Args:
            draws, tune: For each chain, the draws to keep, and those before them that adapt it.
            laplace: Sample the fixed effects alone, under the fit's own objective.
            log_prior: A function from a dict of the fixed effects to their log density. Without
                it, priors are flat on the template's scale, and the posterior may be improper.
            target_accept: Nearer to 1, the steps are shorter, and fewer diverge.
            progress: Whether to show it. By default it appears on a terminal and in a notebook.
        """
        settings = _sampling.Settings.read(
            draws, tune, chains, seed, laplace, target_accept, progress
        )
        return _sampling.sample(self._tapes, self._estimates, settings, log_prior, self._threads)

    def joint_precision(self) -> Sparse:
        """The precision of all free parameters, in the template's order, SciPy sparse."""
        return self._inference.joint_precision()

    def sample(self, n: int = 1000, seed: Any = None) -> dict[str, Floats]:
        """Normal draws with that precision around the estimates, by name, along a first axis."""
        return self._inference.sample(whole_number(n, "n"), generator(seed))

    def caic(self) -> float:
        """The conditional AIC: 2 nll_data + 2 (trace of B + number of fixed effects)."""
        if not self._layout.random.size:
            return self.aic
        return 2 * (sum(self._inference.data_and_trace()) + self._optimum.x.size)

    def save(self, path: StrPath) -> None:
        """Write the template, the data and the estimates to one file, for `tmbci.load`."""
        _storage.write_fit(path, self._inputs, self._estimates)

    def _fixed_effects(self) -> tuple[list[str], dict[str, Floats]]:
        layout, estimates = self._layout, self._estimates
        labels = [layout.fixed.label(k) for k in range(layout.fixed.size)]
        return labels + [layout.random.label(k) for k in layout.profiled], {
            "estimate": np.r_[self._optimum.x, estimates.mode[layout.profiled]],
            "se": np.r_[np.sqrt(self.cov.diagonal()), estimates.profiled_se],
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame of the fixed effects and their standard errors, by element."""
        labels, columns = self._fixed_effects()
        return optional_module("pandas", "pandas").DataFrame(columns, labels)

    def _table(self) -> Table:
        optimum, (labels, columns) = self._optimum, self._fixed_effects()
        state = "Converged" if self.converged else "Did not converge"
        largest = np.abs(optimum.gradient).max(initial=0)
        random = self._layout.random.size - self._layout.profiled.size
        lines = [
            f"{state} after {optimum.evaluations} evaluations; largest gradient {largest:.2g}",
            f"Objective {self.objective:.10g}, AIC {self.aic:.10g}",
            f"Effects: {len(labels)} fixed, {random} random",
        ]
        if (nodes := self._inputs.quadrature or 1) > 1:
            lines.append(f"Adaptive Gauss-Hermite quadrature with {nodes} nodes on each axis")
        if split := self._estimates.split:
            lines.append(f"observations= found {split[0]} data terms and {split[1]} prior terms")
        return Table.abridged(lines, labels.__getitem__, columns, ALL_ROWS, self.diagnose())
