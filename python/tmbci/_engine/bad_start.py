"""Why the Laplace objective or its gradient is not finite at the start."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from .. import _core
from .._support.checks import listing
from .._support.labels import Axes, element_name
from .._support.types import Floats
from .normaliser import Solver
from .runaway import RUN_OFF
from .symmetric import Symmetric
from .tapes import Tapes


def _not_finite(name: str, item: Any, axes: Axes = ()) -> Iterator[str]:
    """The first element of each array in an item that is NaN or infinite."""
    if isinstance(item, dict | list):
        for key, part in item.items() if isinstance(item, dict) else enumerate(item):
            yield from _not_finite(f"{name}[{key!r}]", part)
    elif isinstance(item, scipy.sparse.csc_array):
        yield from _not_finite(f"{name}.data", item.data)
    elif isinstance(item, float | np.ndarray):
        flat = np.ravel(item, order="F")
        if (bad := np.flatnonzero(~np.isfinite(flat))).size:
            more = f" (and {bad.size - 1} more)" if bad.size > 1 else ""
            value = "NaN" if np.isnan(flat[bad[0]]) else flat[bad[0]]
            yield f"{element_name(name, np.shape(item), bad[0], axes)} is {value}{more}"


def zero_if_idle(tapes: Tapes, theta: Floats) -> Floats:
    """NaN or infinity in a parameter that the objective never uses would spoil every step."""
    if np.isfinite(theta).all():
        return theta
    is_idle = np.isin(np.arange(theta.size), tapes.objective.unused_fixed())
    return np.where(is_idle & ~np.isfinite(theta), 0.0, theta)


def explain_bad_start(tapes: Tapes, solver: Solver, theta: Floats, psi: Floats) -> str:
    layout, evaluator = tapes.layout, _core.Evaluator(tapes.objective, 1)
    value, _, hessian = evaluator.evaluate(theta, psi, True)
    fixed, random = evaluator.gradient(theta, psi)
    if not np.isfinite(value):
        items = {name: item.to_python() for name, item in tapes.inputs.data.items()}
        items |= layout.expand(theta, psi)
        coords = tapes.inputs.coords
        suspects = [t for n, item in items.items() for t in _not_finite(n, item, coords.get(n, ()))]
        cause = (
            f"{listing(suspects)}. Remove such values, or skip them in the template with R_IsNA."
            if suspects
            else "The inputs are all finite, so look for a logarithm, a division or a density "
            "outside its range, and try other start values."
        )
        return f"The objective is {value} at the start, so it is not finite. {cause}"
    broken = ~np.isfinite(random)
    broken[tapes.objective.coordinates()[0][~np.isfinite(hessian)]] = True
    if not solver.failure:
        fixed = fixed + solver.gradient()
    names = [layout.fixed.describe(np.flatnonzero(~np.isfinite(fixed)))]
    names.append(layout.random.describe(np.flatnonzero(broken)))
    if any(names):
        return (
            f"The gradient is not finite at the start, for {', '.join(filter(None, names))}. Start "
            "away from points such as sqrt(0), where the objective has no derivative."
        )
    way = np.nan_to_num(np.abs(solver.mode() - psi))
    lost = np.flatnonzero(way > max(RUN_OFF, way.max(initial=0) / 2))
    if not lost.size:  # then those in which the objective does not curve upwards
        lost = np.flatnonzero(Symmetric(tapes.problem.structure, hessian).diagonal() <= 0)
    lead = f" Nothing seems to hold {layout.random.describe(lost)}." if lost.size else ""
    return (
        f"The Laplace objective is not finite at the start, because {solver.failure}.{lead} Check "
        "that every random effect has a proper density, and try other start values."
    )
