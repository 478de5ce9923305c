"""One-step-ahead residuals (Thygesen and others, 2017): each observation's normal quantile under
its law given those before it.

The template is recorded again with the fixed effects held, and with the observations and their
indicators as parameters.
"""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.linalg

from .. import _core
from .._engine.estimation import Estimates
from .._engine.spread import Inverse
from .._engine.symmetric import Symmetric
from .._engine.tapes import Tapes
from .._engine.threads import serial_blas
from .._errors import InputError, warn
from .._inputs.bounds import read_range
from .._inputs.parameters import Parameter, element_name
from .._inputs.values import to_array
from .._support.checks import dense_fits, flag, generator, known_name, listing, text
from .._support.types import Floats
from .one_step import ANY_LAW, Asked, one_step

METHODS = ("off_mode", "one_step_gaussian", "full_gaussian", "generic", "cdf")
_ALIASES = {"onestepgaussianoffmode": "off_mode", "onestepgeneric": "generic"}


def _record(tapes: Tapes, estimates: Estimates, name: str, added: list[Parameter]) -> Tapes:
    values = estimates.layout.expand(estimates.optimum.x, estimates.mode)
    parameters = dict(tapes.inputs.parameters)
    for key, value in values.items():
        is_random = parameters[key].random and key not in tapes.inputs.profile
        levels = parameters[key].levels if is_random else np.full(value.size, -1, dtype=np.int32)
        parameters[key] = Parameter(key, value, levels, is_random)
    parameters |= {parameter.name: parameter for parameter in added}
    # With the fixed effects held, the prior's normalising constant cancels from every law.
    inputs = replace(
        tapes.inputs, parameters=parameters, prior={}, observations=[], profile=[], normalize=None
    )
    recorded = Tapes(inputs, tapes, quiet=True)
    if name not in recorded.layout.parameters:
        raise InputError(
            f"Residuals need the template to read {name} by DATA_VECTOR or DATA_ARRAY."
        )
    return recorded


def _full_gaussian(tapes: Tapes, name: str, observed: Floats, threads: int) -> Floats:
    """Whitens the observations by their covariance, with the random effects integrated out."""
    place, size = tapes.layout.random.slices[name], tapes.layout.random.size
    dense_fits(size, observed.size, "The observations' covariance", "Use method='off_mode'.")
    solver, none = tapes.solver(tapes.layout.random.initial(), threads), np.zeros(0)
    if not math.isfinite(solver.value(none)):
        raise InputError(
            f"method='full_gaussian' needs {name} and the random effects to have a proper joint "
            f"normal law, but {solver.failure}. Use another method."
        )
    H = _core.Evaluator(tapes.objective, threads).evaluate(none, solver.mode(), True)[2]
    units = np.eye(size, observed.size, -place.start)
    columns = Inverse(Symmetric(tapes.problem.structure, H)) @ units
    root = np.linalg.cholesky(columns[place])
    return scipy.linalg.solve_triangular(root, observed - solver.mode()[place], lower=True)


def _read_method(method: str | None, discrete: bool, has_masses: bool) -> str | None:
    """None leaves the choice to the law."""
    if method is None:
        return None
    spellings = {name.replace("_", ""): name for name in METHODS} | _ALIASES
    method = spellings.get(re.sub(r"[-_ ]", "", str(method).lower()), method)
    known_name(method, METHODS, "method", "a method for residuals")
    if (discrete or has_masses) and method not in ANY_LAW:
        kind = "discrete data" if discrete else "a law with masses="
        raise InputError(f"method={method!r} is not for {kind}. Use 'generic' or 'cdf'.")
    return method


def _read_masses(given: Any, discrete: bool, lower: float, upper: float) -> list[float] | None:
    if given is None:
        return None
    points = to_array("masses", list(given) if isinstance(given, set) else given).ravel()
    is_valid = np.isfinite(points) & (lower <= points) & (points <= upper)
    if (wrong := points[~is_valid | (discrete & (points != np.round(points)))]).size:
        raise InputError(
            f"masses holds {wrong[0]:g}, but each must be a {'whole' if discrete else 'finite'} "
            f"number within the limits ({lower}, {upper})."
        )
    return [float(point) for point in points]


def residuals(
    tapes: Tapes,
    estimates: Estimates,
    name: str,
    indicator: str,
    method: str | None,
    discrete: bool,
    seed: Any,
    limits: tuple[float, float] | None,
    masses: Any,
    threads: int,
) -> Floats:
    if not isinstance(indicator, str):
        raise InputError(f"indicator must be the name of an indicator, not {indicator!r:.80}.")
    discrete = flag(discrete, "discrete")
    rng = generator(seed)
    known_name(name, tapes.inputs.data, "residuals", "in data")
    item = (tapes.inputs.data[name].numbers or tapes.inputs.data[name]).to_python()
    if not isinstance(item, np.ndarray) or not np.isfinite(item).any():
        raise InputError(f"Residuals need {name} to be an array that holds observations.")
    present = np.isfinite(item.ravel(order="F"))
    observed = item.ravel(order="F")[present]
    if discrete and (observed != np.round(observed)).any():
        raise InputError(f"discrete=True needs whole numbers, but {name} holds others.")
    lower, upper = read_range(
        (0 if discrete else None, None) if limits is None else limits, "limits"
    )
    if observed.min() < lower or observed.max() > upper:
        raise InputError(f"{name} has values outside the limits ({lower}, {upper}). Widen limits=.")
    points = _read_masses(masses, discrete, lower, upper)
    method = _read_method(method, discrete, bool(points))
    if indicator in tapes.layout.parameters and method != "full_gaussian":
        raise InputError(f"indicator is {indicator!r}, which is already one of the parameters.")
    levels = np.where(present, np.cumsum(present) - 1, -1).astype(np.int32)
    from_r = tapes.inputs.data[name].attributes() is not None
    added = [Parameter(name, item, levels, method == "full_gaussian", from_r)]
    with serial_blas, np.errstate(all="ignore"):
        if method == "full_gaussian":
            found = _full_gaussian(_record(tapes, estimates, name, added), name, observed, threads)
        else:
            rows = np.arange(3 if method == "cdf" else 1)[:, None]
            switches = np.where(present, levels + observed.size * rows, -1).ravel().astype(np.int32)
            added.append(
                Parameter(text(indicator, "indicator"), np.zeros(switches.size), switches, False)
            )
            recorded = _record(tapes, estimates, name, added)
            _check_indicator(recorded, name, indicator, observed.size)
            asked = Asked(method, discrete, (lower, upper), limits is not None, points)
            found = one_step(recorded, name, indicator, asked, rng, threads)
    if (lost := np.flatnonzero(present)[~np.isfinite(found)]).size:
        names = listing([element_name(name, item.shape, k) for k in lost[:8]], total=lost.size)
        warn(
            f"The residuals of {names} are not finite: their predictive law is improper, or out of "
            "reach of this method. Give the first states a prior, or try another method."
        )
    return added[0].expand(found, np.nan)


def _check_indicator(tapes: Tapes, name: str, indicator: str, count: int) -> None:
    if indicator not in tapes.layout.parameters:
        raise InputError(
            f"The template has no indicator named {indicator!r}. Declare DATA_VECTOR_INDICATOR("
            f"{indicator}, {name}) and multiply each observation's term by {indicator}(i), or use "
            "method='full_gaussian'."
        )
    place, unused = tapes.layout.fixed.slices[indicator], set(tapes.objective.unused_fixed())
    firsts = range(place.start, place.stop, count)
    for first, part in zip(firsts, ("", ".cdf_lower", ".cdf_upper"), strict=False):
        if unused.issuperset(range(first, first + count)):
            raise InputError(
                f"The objective never uses {indicator}{part}, which this method needs. Multiply "
                f"each observation's log {'tail probability' if part else 'density'} by "
                f"{indicator}{part}(i)."
            )
