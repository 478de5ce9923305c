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
from .._engine.blas import serial_blas
from .._engine.estimation import Estimates
from .._engine.spread import Inverse
from .._engine.symmetric import Symmetric
from .._engine.tapes import Tapes
from .._errors import InputError, warn
from .._inputs.bounds import read_range
from .._inputs.parameters import Parameter
from .._inputs.values import to_array
from .._support.checks import LISTED, dense_fits, flag, generator, known_name, listing, text
from .._support.labels import element_name
from .._support.types import Bools, Floats
from .one_step import ANY_LAW, Asked, one_step
from .turns import CLASS_WEIGHTS, Turns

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
    # As random effects, the observations would enlarge the blocks.
    nodes = None if added[0].random else tapes.inputs.quadrature
    # With the fixed effects held, the prior's normalising constant cancels from every law.
    inputs = replace(
        tapes.inputs,
        parameters=parameters,
        prior={},
        observations=[],
        profile=[],
        normalize=None,
        quadrature=nodes,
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
    order: Any,
    subset: Any,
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
    turns = Turns.read(item, order, subset).with_compositions(tapes, name, item)
    observed = item.ravel(order="F")[turns.elements]
    if discrete and (observed != np.round(observed)).any():
        raise InputError(f"discrete=True needs whole numbers, but {name} holds others.")
    lower, upper = read_range(
        (0 if discrete else None, None) if limits is None else limits, "limits"
    )
    if observed.min() < lower or observed.max() > upper:
        raise InputError(f"{name} has values outside the limits ({lower}, {upper}). Widen limits=.")
    points = _read_masses(masses, discrete, lower, upper)
    method = _read_method(method, discrete or bool(turns.is_class.all()), bool(points))
    if method == "full_gaussian" and turns.is_class.any():
        raise InputError(f"method='full_gaussian' is not for the compositions in {name}.")
    if indicator in tapes.layout.parameters and method != "full_gaussian":
        raise InputError(f"indicator is {indicator!r}, which is already one of the parameters.")
    levels = np.full(item.size, -1, np.int32)  # so the free values are in the order of the turns
    levels[turns.elements] = np.arange(observed.size)
    from_r = tapes.inputs.data[name].attributes() is not None
    added = [Parameter(name, item, levels, method == "full_gaussian", from_r)]
    with serial_blas, np.errstate(all="ignore"):
        if method == "full_gaussian":
            found = _full_gaussian(_record(tapes, estimates, name, added), name, observed, threads)
        else:
            added += _indicators(text(indicator, "indicator"), added[0], turns, method == "cdf")
            recorded = _record(tapes, estimates, name, added)
            if plain := int(np.count_nonzero(~turns.is_class)):
                _check_indicator(recorded, name, indicator, plain)
            asked = Asked(method, discrete, (lower, upper), limits is not None, points)
            uniforms = np.empty(observed.size)  # an observation has the same one in any order
            uniforms[np.argsort(turns.elements)] = 1 - rng.random(observed.size)
            found = one_step(recorded, name, indicator, asked, turns, uniforms, threads)
    found = np.where(turns.is_due, found, np.nan)
    if (lost := np.sort(turns.elements[turns.is_due & ~np.isfinite(found)])).size:
        axes = tapes.inputs.coords.get(name, ())
        names = listing(
            [element_name(name, item.shape, k, axes) for k in lost[:LISTED]], total=lost.size
        )
        warn(
            f"The residuals of {names} are not finite: their predictive law is improper, or out of "
            "reach of this method. Give the first states a prior, or try another method."
        )
    return added[0].expand(found, np.nan)


def _indicators(name: str, data: Parameter, turns: Turns, with_tails: bool) -> list[Parameter]:
    """The template's own, which stays at 1 for classes; and last, that of the classes."""

    def numbered(is_chosen: Bools) -> Any:
        return np.where(is_chosen, np.cumsum(is_chosen) - 1, -1).astype(np.int32)

    rows, is_plain = np.arange(3 if with_tails else 1)[:, None], ~turns.is_class
    levels = np.r_[numbered(is_plain), -1][data.levels]
    switches = np.where(levels >= 0, levels + is_plain.sum() * rows, -1).astype(np.int32)
    start = np.zeros(switches.shape)
    start[0, turns.elements[turns.is_class]] = 1
    own = Parameter(name, start.ravel(), switches.ravel(), False)
    weights = Parameter(
        CLASS_WEIGHTS + data.name, np.zeros(is_plain.size), numbered(turns.is_class), False
    )
    return [own] if is_plain.all() else [own, weights]


def _check_indicator(tapes: Tapes, name: str, indicator: str, count: int) -> None:
    if indicator not in tapes.layout.parameters:
        raise InputError(
            f"The template has no indicator named {indicator!r}. Declare DATA_VECTOR_INDICATOR("
            f"{indicator}, {name}) and multiply each observation's term by {indicator}(i), or use "
            "method='full_gaussian'. Counts passed straight to dmultinom need none."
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
