"""The intervals of one quantity, step by step: its centre, its errors, and its ends."""

from dataclasses import replace

import numpy as np

from .._errors import InputError, warn
from .._optimiser import Covariance
from .._support.types import Floats
from . import limits, reliability, student, targets, totals
from .corrections import Corrections
from .derived import Derived
from .methods import Correction
from .mode import Mode
from .options import MARGINAL, Request
from .targets import Target


class Quantity:
    """All arrays are flat."""

    def __init__(
        self, name: str, request: Request, corrections: Corrections, covariance: Covariance
    ) -> None:
        self._name, self._request, self._corrections = name, request, corrections
        self._mode, self._covariance = corrections.mode, covariance
        tapes = self._mode.tapes
        self._check_name()
        is_derived = request.epsilon or name not in tapes.layout.parameters
        self._function = corrections.function(name) if is_derived else None
        # No correction moves a quantity that is free of random effects.
        is_random = (
            self._function.reads_random
            if self._function
            else name in tapes.layout.random.parameters
        )
        self.correction: Correction | None = None
        if is_random and self._function:
            self.correction = corrections.of_function(request.options, self._function)
        elif is_random:
            self.correction = corrections.correct(request.options)
        self.method = self.correction.method if self.correction else request.options.method
        self.method = "marginal" if self.method == "auto" else self.method
        self._is_corrected = is_random and self.method in ("bias_corrected", "undersmoothed")

        self.target = self._target(self.correction)
        self.totals = np.zeros(self.target.estimate.size, bool)
        self._centre()
        self.se = reliability.standard_errors(tapes, name, self.target, covariance)
        self._warn()
        self.df = self._degrees_of_freedom()
        self.ends = self._ends()

    def _check_name(self) -> None:
        name, tapes = self._name, self._mode.tapes
        tapes.names.known_quantity(name, "intervals")
        if self._request.epsilon and name in tapes.layout.parameters.keys() - tapes.names.adreports:
            raise InputError(
                f"epsilon=True applies to ADREPORTed quantities, but {name!r} is a parameter. "
                "ADREPORT the quantity whose mean you want."
            )
        if not self._request.epsilon and name in tapes.names.adreports and name in tapes.hidden:
            warn(
                f"These intervals are for the parameter {name}. The template ADREPORTs other "
                f"values under that name; ask for {tapes.hidden[name]!r} to get those."
            )

    def _target(self, correction: Correction | None, shift: Floats | float | None = None) -> Target:
        name, mode, tapes = self._name, self._mode, self._mode.tapes
        if self._function:
            return targets.of_adreport(
                self._function, tapes.names.shape(name), mode, correction, shift
            )
        effects = tapes.layout.random if correction else tapes.layout.fixed
        return targets.of_parameter(name, effects, mode, correction)

    def _centre(self) -> None:
        """Moves the target's estimate for totals, and for epsilon."""
        name, mode, function, request = self._name, self._mode, self._function, self._request
        if not (function and self.correction):
            return
        takes_epsilon = ~self.totals
        if self._is_corrected:
            # A corrected estimate already has the noise that epsilon would add to a mode.
            found = totals.find_bending(
                function, mode, self.correction, self.target, self._covariance
            )
            takes_epsilon = found.is_one_direction
            if request.epsilon or request.options.method == "auto":
                self.totals = found.is_total
            else:
                reliability.warn_of_totals(mode.tapes, name, self.target, found.is_total)
        if self.totals.any():
            self._centre_totals(function, self.correction)
        if request.epsilon and takes_epsilon.any():
            shift = targets.epsilon_shift(name, function, mode, takes_epsilon)
            estimate = self.target.estimate + np.where(takes_epsilon, shift, 0)
            self.target = replace(self.target, estimate=estimate)

    def _centre_totals(self, function: Derived, correction: Correction) -> None:
        """Their slopes are taken where they equal their centres, not at the noisy estimates."""
        at_mode = self._target(correction, 0)
        means = totals.mean_given_data(self._name, function, self._mode, at_mode, self.totals)
        moved = self._target(correction, totals.shift_to(means, at_mode, self.totals, correction))
        self.target = targets.merged(self.totals, moved, self.target)
        self.target.estimate[self.totals] = means

    def _warn(self) -> None:
        name, mode = self._name, self._mode
        if self._function and name not in mode.tapes.layout.parameters:
            reliability.warn_of_frozen_values(name, self._function, mode, self.se)
        if self.correction and self.correction.caution:
            warn(self.correction.caution)
        if self._is_corrected and not self.totals.all():
            methods = self._corrections.methods(self._request.options)
            reliability.warn_of_poor_support(name, methods, self.target.effects)

    def _degrees_of_freedom(self) -> Floats | None:
        mode, covariance, effects = self._mode, self._covariance, self.target.effects
        if self._request.student:
            return student.satterthwaite(mode, covariance, self.se, self._variances_at)
        slopes = self.correction.slopes.curvature if self.correction else None
        if self._request.student is False or slopes is None or self._request.options.expected:
            return None
        if not student.may_be_few(mode, slopes, covariance, effects):
            return None
        df = student.satterthwaite(mode, covariance, self.se, self._variances_at)
        return np.maximum(df, student.FEWEST) if (df < student.FEW).any() else None

    def _variances_at(self, mode: Mode) -> Floats:
        if not self.correction:
            return self.target.variances
        correction = self._corrections.nearby(mode, self._request.options, self.correction)
        if not self._function:
            return np.asarray(self.target.jacobian() @ correction.variances)
        if self._request.options.method == "auto":  # only M is in doubt
            return correction.M.variances(self.target.jacobian())
        self._function.evaluate(mode.theta, mode.psi + correction.shift)
        return correction.M.variances(self._function.jacobian())

    def _ends(self) -> tuple[Floats, Floats] | None:
        """None if they are the usual ones."""
        request, estimate, se = self._request, self.target.estimate, self.se
        tail = (1 - request.level) / 2
        if request.seed is not None:
            tail = limits.simultaneous_tail(
                self.target, self.correction, self._covariance, se, request.level, request.seed
            )
            half = limits.quantile(tail, self.df) * se
            return estimate - half, estimate + half
        if not (request.shortest and self._is_corrected):
            return None
        marginal = self._target(self._corrections.correct(MARGINAL))
        m = np.where(self.totals, estimate, marginal.estimate)
        s = np.sqrt(marginal.total_variances(self._covariance))
        widening = limits.quantile(tail, self.df) / limits.quantile(tail, None)
        return limits.shortest(estimate, widening * se, m, widening * s, request.level)
