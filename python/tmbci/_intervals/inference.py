"""From a fit and a name to intervals, with the work shared between calls."""

import functools
import threading
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from .._core import Function
from .._engine.spread import dense_batches
from .._engine.symmetric import Sparse
from .._engine.threads import serial_blas
from .._errors import InputError, warn
from .._optimiser import Covariance
from .._support.checks import dense_fits
from .._support.types import Bools, Floats, Ints
from . import posterior, targets
from .methods import Correction, Methods
from .mode import Mode
from .options import Options, Request
from .reliability import UNDETERMINED, standard_errors, warn_of_frozen_values, warn_of_poor_support
from .result import Intervals
from .shrinkage import Shrinkage
from .targets import Target

Arguments = ParamSpec("Arguments")
Key = TypeVar("Key")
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


def _recall(kept: dict[Key, Result], key: Key, compute: Callable[[Key], Result]) -> Result:
    """Keeps the last few results."""
    kept[key] = kept.pop(key) if key in kept else compute(key)
    if len(kept) > 5:
        del kept[next(iter(kept))]
    return kept[key]


class Inference:
    def __init__(self, mode: Mode) -> None:
        self.lock = threading.RLock()
        self.mode, self._tapes, self._layout = mode, mode.tapes, mode.tapes.layout
        self._methods, self._expected = Methods(self.mode, False), Methods(self.mode, True)
        self._corrections: dict[Options, Correction] = {}
        self._functions: dict[str, Function] = {}

    def _methods_for(self, options: Options) -> Methods:
        return self._expected if options.expected else self._methods

    def _correct(self, options: Options) -> Correction:
        return _recall(self._corrections, options, self._methods_for(options).correct)

    def _function(self, name: str) -> Function:
        return _recall(self._functions, name, self._tapes.function)

    def _covariance(self, request: Request) -> Covariance:
        options, covariance = request.options, self.mode.covariance
        if request.known:
            covariance = covariance.given(self._layout.fixed.indices(request.known, "known"))
        if options.method == "conditional" and self.mode.psi.size:
            return self._methods.given_effects(covariance)
        return covariance

    def _target(
        self, name: str, options: Options, epsilon: bool
    ) -> tuple[Target, Correction | None]:
        """No correction moves a quantity that is free of random effects."""
        layout, adreports = self._layout, self._tapes.adreports
        self._tapes.known_quantity(name, "intervals")
        if epsilon and name not in adreports:
            raise InputError(
                f"epsilon=True applies to ADREPORTed quantities, but {name!r} is a parameter. "
                "ADREPORT the quantity whose mean you want."
            )
        if epsilon or name not in layout.parameters:
            function = self._function(name)
            correction = self._correct(options) if function.reads_random else None
            return targets.of_adreport(function, adreports[name], self.mode, correction), correction
        if name in layout.fixed.parameters:
            return targets.of_parameter(name, layout.fixed, self.mode, None), None
        correction = self._correct(options)
        return targets.of_parameter(name, layout.random, self.mode, correction), correction

    @_exclusive
    def intervals(self, name: str, request: Request) -> Intervals:
        options, epsilon, covariance = request.options, request.epsilon, self._covariance(request)
        target, correction = self._target(name, options, epsilon)
        if not epsilon and name in self._tapes.adreports and name in self._tapes.hidden:
            warn(
                f"These intervals are for the parameter {name}. The template ADREPORTs other "
                f"values under that name; ask for {self._tapes.hidden[name]!r} to get those."
            )
        estimate = target.estimate
        if epsilon and correction:
            estimate = estimate + targets.epsilon_shift(name, self._function(name), self.mode)
        se = standard_errors(name, target, estimate, covariance)
        if name not in self._layout.parameters:
            warn_of_frozen_values(name, self._function(name), self.mode, se)
        methods = self._methods_for(options)
        method = "marginal" if options.method == "auto" else options.method
        if correction and (method := correction.method) not in ("marginal", "conditional"):
            warn_of_poor_support(name, methods, target.effects)
        df = self._degrees_of_freedom(name, request, covariance, se) if request.student else None
        has_support = name in self._layout.random.parameters and self._tapes.has_split
        return Intervals(
            name,
            method,
            request.level,
            estimate.reshape(target.shape, order="F"),
            se.reshape(target.shape, order="F"),
            correction.negative_directions if correction else 0,
            None if df is None else df.reshape(target.shape, order="F"),
            lambda: self._cov(name, target, correction, covariance, np.isnan(se)),
            (lambda: self._support(name, methods)) if has_support else None,
        )

    def _degrees_of_freedom(
        self, name: str, request: Request, covariance: Covariance, se: Floats
    ) -> Floats:
        """Satterthwaite's: 2 v^2 / Var(v), as the estimates of theta move M in the variance v."""

        def variances(theta: Floats, psi: Floats) -> Floats:
            nearby = Inference(self.mode.moved(theta, psi))
            return nearby._target(name, request.options, False)[0].variances

        slopes = self.mode.derivative(variances, self.mode.J, se.size) @ covariance.root
        return np.asarray(np.fmin(2 * se**4 / np.einsum("ij,ij->i", slopes, slopes), np.inf))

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
        covariance, correction = self._covariance(request), self._correct(request.options)
        slopes = np.vstack([correction.G, np.eye(p)])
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
        correction, covariance = self._correct(Options("marginal")), self.mode.covariance
        slopes = correction.G[effects]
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
        value, _, D = self.mode.data_at_mode
        return value, float(self.mode.H_inverse.diagonal_of_product(D).sum())
