"""From a fit and a name to intervals, with the work shared between calls."""

import functools
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from .. import _core
from .._engine.blas import serial_blas
from .._engine.estimation import Estimates
from .._engine.spread import dense_batches
from .._engine.symmetric import Sparse
from .._engine.tapes import Tapes
from .._errors import InputError, warn
from .._optimiser import Covariance
from .._support.checks import dense_fits
from .._support.types import Bools, Floats, Ints
from . import posterior
from .corrections import Corrections
from .methods import Correction, Methods
from .mode import Mode
from .options import MARGINAL, Request
from .quantity import Quantity
from .reliability import UNDETERMINED
from .result import Intervals
from .shrinkage import Shrinkage
from .targets import Target

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _exclusive(
    method: Callable[Concatenate["Inference", Arguments], Result],
) -> Callable[Concatenate["Inference", Arguments], Result]:
    """Evaluators and factors hold scratch space, so one thread uses them at a time."""

    @functools.wraps(method)
    def wrapped(self: "Inference", /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with self.lock, serial_blas, np.errstate(all="ignore"):
            return method(self, *args, **kwargs)

    return wrapped


def with_profiled_errors(tapes: Tapes, estimates: Estimates, threads: int) -> Estimates:
    if not (profiled := estimates.layout.profiled).size:
        return estimates
    errors = Inference(Mode(tapes, estimates, threads)).marginal_se(profiled)
    return replace(estimates, profiled_se=errors)


class Inference:
    def __init__(self, mode: Mode) -> None:
        self.lock = threading.RLock()
        self.mode, self._tapes, self._layout = mode, mode.tapes, mode.tapes.layout
        self._corrections = Corrections(mode)
        self._methods = self._corrections.methods(MARGINAL)

    def _covariance(self, request: Request) -> Covariance:
        options, covariance = request.options, self.mode.covariance
        if request.known:
            covariance = covariance.given(self._layout.fixed.indices(request.known, "known"))
        if options.method == "conditional" and self.mode.psi.size:
            return self._methods.prior_terms.given_effects(covariance)
        return covariance

    @_exclusive
    def intervals(self, name: str, request: Request) -> Intervals:
        covariance = self._covariance(request)
        found = Quantity(name, request, self._corrections, covariance)
        target, correction = found.target, found.correction

        def shaped(flat: Any) -> Any:
            return None if flat is None else flat.reshape(target.shape, order="F")

        methods = self._corrections.methods(request.options)
        has_support = name in self._layout.random.parameters and self._tapes.inputs.has_split
        return Intervals(
            name,
            found.method,
            request.level,
            shaped(target.estimate),
            shaped(found.se),
            correction.negative_directions if correction else 0,
            shaped(found.df),
            lambda: self._cov(name, target, correction, covariance, np.isnan(found.se)),
            (lambda: self._support(name, methods)) if has_support else None,
            shaped(found.totals),
            request.seed is not None,
            found.ends and (shaped(found.ends[0]), shaped(found.ends[1])),
            correction.note if correction else "",
            self._tapes.names.axes(name),
        )

    @_exclusive
    def _support(self, name: str, methods: Methods) -> Floats:
        random = self._layout.random
        return random.parameters[name].expand(methods.support[random.slices[name]], np.nan)

    @_exclusive
    def _cov(
        self,
        name: str,
        target: Target,
        correction: Correction | None,
        covariance: Covariance,
        lost: Bools,
    ) -> Floats:
        size = target.estimate.size
        dense_fits(size, size, f"The covariance of {name}", "ADREPORT the part that you need.")
        moved = target.slopes @ covariance.root
        result = moved @ moved.T
        if correction:
            jacobian = target.jacobian()
            for run, columns in dense_batches(jacobian):
                result[:, run] += jacobian @ (correction.M @ columns)
        result[lost], result[:, lost] = np.nan, np.nan
        return np.asarray((result + result.T) / 2)

    @_exclusive
    def cov_joint(self, request: Request) -> Floats:
        n, p = self.mode.psi.size, self.mode.theta.size
        dense_fits(n + p, n + p, "cov_joint", "Use joint_precision(), or cov() of the intervals.")
        covariance, correction = (
            self._covariance(request),
            self._corrections.correct(request.options),
        )
        slopes = np.vstack([correction.slopes.G, np.eye(p)])
        result = (moved := slopes @ covariance.root) @ moved.T
        result[:n, :n] += correction.M @ np.eye(n)
        if (lost := covariance.undetermined(slopes)).any():
            warn(f"cov_joint is NaN for {lost.sum()} effects, because {UNDETERMINED}")
            result[lost], result[:, lost] = np.nan, np.nan
        return np.asarray((result + result.T) / 2)

    @_exclusive
    def shrinkage(self) -> Shrinkage:
        methods = self._methods
        if not self.mode.psi.size:
            raise InputError("shrinkage() describes random effects, and this model has none.")
        H, D = methods.H_inverse.matrix, methods.information.clipped

        def decompose() -> tuple[Floats, Floats]:
            methods.require_dense("Shrinkage.B")
            with self.lock:
                return methods.decomposition.B.copy(), methods.decomposition.values.copy()

        return Shrinkage(H.to_scipy(), (H - D).to_scipy(), methods.information.negative, decompose)

    @_exclusive
    def marginal_se(self, effects: Ints) -> Floats:
        correction, covariance = self._corrections.correct(MARGINAL), self.mode.covariance
        slopes = correction.slopes.G[effects]
        variances = correction.variances[effects] + ((slopes @ covariance.root) ** 2).sum(axis=1)
        return np.where(covariance.undetermined(slopes), np.nan, np.sqrt(variances))

    @_exclusive
    def joint_precision(self) -> Sparse:
        return posterior.precision(self.mode)

    @_exclusive
    def sample(self, count: int, rng: np.random.Generator) -> dict[str, Floats]:
        return posterior.sample(self.mode, count, rng)

    @_exclusive
    def data_and_trace(self) -> tuple[float, float]:
        """nll_data and the trace of B, without the curvature rule."""
        mode, D = self.mode, self.mode.data_at_mode[2]
        data = _core.Evaluator(self._tapes.data_with_constants(), mode.threads)
        value = data.evaluate(mode.theta, mode.psi, False)[0]
        return value, float(self.mode.H_inverse.diagonal_of_product(D).sum())
