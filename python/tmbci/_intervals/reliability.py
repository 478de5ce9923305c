"""Standard errors, with a warning wherever they cannot be trusted."""

import contextlib
import math

import numpy as np

from .._engine.frozen import Report, finding
from .._engine.tapes import Tapes
from .._errors import InputError, TemplateError, warn
from .._optimiser import Covariance
from .._support.types import Bools, Floats, Ints
from .derived import Derived
from .methods import Methods
from .mode import Mode
from .targets import Target

_POOR_SUPPORT = 0.1  # under this, a correction magnifies the noise over tenfold
_POOR_SHARE = 1 / 3  # of the effects that have data
_MANY = 10  # effects in a total
_NEGLIGIBLE = 0.01  # standard errors
_ROUNDING = 1e-8  # relative, between a tape and a run
_TRULY_NEGATIVE = -1e-10  # of the largest variance; a smaller one is a rounded 0

UNDETERMINED = "they depend on fixed effects that the fit does not determine. See fit.diagnose()."


def standard_errors(tapes: Tapes, name: str, target: Target, covariance: Covariance) -> Floats:
    estimate, variances = target.estimate, target.total_variances(covariance)
    if not covariance.blind.size and math.isfinite((se := np.sqrt(variances)).dot(estimate)):
        return np.asarray(se)
    lost = covariance.undetermined(target.slopes)
    broken = ~np.isfinite(variances + estimate)
    negative = variances < _TRULY_NEGATIVE * np.abs(variances[~broken]).max(initial=0)
    reasons = {
        UNDETERMINED: lost,
        "the quantity or its derivative is not finite at the estimates. Try method='marginal', or "
        "ADREPORT it on a scale that has no limits.": broken,
        "their variance is negative, as the data's curvature is. Use another method.": negative,
    }
    for reason, where in reasons.items():
        if (indices := np.flatnonzero(where)).size:
            warn(
                f"The intervals of {tapes.names.describe(name, indices)} are NaN, because {reason}"
            )
    return np.where(lost | broken | negative, np.nan, np.sqrt(np.maximum(variances, 0)))


def warn_of_poor_support(name: str, methods: Methods, effects: Ints | slice) -> None:
    mode = methods.mode
    observed = mode.data_at_mode[2].diagonal()[effects] != 0
    poor = observed & (methods.support[effects] < _POOR_SUPPORT)
    most = _POOR_SHARE * np.count_nonzero(observed)
    if np.count_nonzero(poor) > most:  # effects that share a datum share its support too
        poor &= methods.support[effects] < _POOR_SUPPORT * methods.reach[effects]
    if np.count_nonzero(poor) > most:
        indices = np.arange(mode.psi.size)[effects][poor]
        warn(
            f"The data support the correction of {name} poorly: the support is under "
            f"{_POOR_SUPPORT} for {poor.sum()} of the {observed.sum()} effects with data "
            f"({mode.tapes.layout.random.describe(indices)}), so the intervals may be very wide or "
            "miss their level. Compare method='marginal', ADREPORT an average of several "
            "effects, or measure the coverage with fit.coverage()."
        )


def warn_of_totals(tapes: Tapes, name: str, target: Target, is_total: Bools) -> None:
    if (indices := np.flatnonzero(is_total & (np.diff(target.jacobian().indptr) >= _MANY))).size:
        warn(
            f"The corrected estimates of {tapes.names.describe(name, indices)} are biased: each "
            "adds up many nonlinear effects, and so their errors of second order. Use "
            "method='auto', or epsilon=True, which centre such totals on their mean given the data."
        )


def warn_of_frozen_values(name: str, function: Derived, mode: Mode, se: Floats) -> None:
    """A value that only an ADREPORT reads leaves the objective right, so the fit cannot see it."""
    tapes, point = mode.tapes, (mode.theta, mode.psi)
    if not (tapes.readings or name in tapes.names.reports):
        return
    report = Report(tapes, name, function.evaluate, se)
    taped, gap = report.taped(point), report.gap(point, mode.run)
    if name in tapes.names.reports:
        plain = report.of_run(mode.run)
        if (
            plain.size == gap.size
            and (abs(plain - taped - gap) > _NEGLIGIBLE * se + _ROUNDING * abs(plain)).any()
        ):
            raise InputError(
                f"The template computes {name} in another way when it runs on doubles, as under "
                "isDouble. What it REPORTs has no derivatives, and so no interval."
            )
    if is_beside := not (differs := ~(np.abs(gap) <= _NEGLIGIBLE * se) & ~np.isnan(se)).any():
        point = mode.short_step
        with contextlib.suppress(TemplateError):
            differs = np.abs(report.gap(point, mode.run_beside) - gap) > 2 * report.tolerance
    if not differs.any():
        return
    k = int(differs.argmax())
    element = tapes.names.element(name, k)
    symptom = (
        f"the standard error of {element} lacks its slope"
        if is_beside
        else f"at the estimates, running it afresh gives {element} = {taped[k] + gap[k]:.6g}, not "
        f"{taped[k]:.6g}, so the intervals are of the wrong quantity"
    )
    warn(finding(symptom, *report.blame(point)))
