"""Maximum likelihood: from a recorded template and a start to the estimates."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from . import _core
from ._checks import listing
from ._errors import InputError
from ._optimiser import Box, Landscape, Optimum, minimise
from ._parameters import Layout, element_name
from ._tapes import Tapes
from ._threads import serial_blas
from ._types import Floats

_INNER_TOLERANCE = 1e-16  # on the Newton decrement of the random effects


@dataclass(frozen=True)
class Estimates:
    layout: Layout
    optimum: Optimum
    mode: Floats
    box: Box
    timings: dict[str, float]
    tape_error: float  # the objective of a plain run at the optimum, less the tape's
    split: tuple[int, int] | None  # the numbers of data and prior terms that observations= found
    profiled_se: Floats


def new_solver(
    tapes: Tapes, psi: Floats, threads: int, tolerance: float = _INNER_TOLERANCE
) -> _core.Laplace:
    solver = _core.Laplace(tapes.problem, threads, tolerance)
    solver.restart(psi)
    return solver


def estimate(
    tapes: Tapes, theta: Floats, psi: Floats, box: Box, threads: int, progress: bool | None = False
) -> Estimates:
    started = time.perf_counter()
    solver = new_solver(tapes, psi, threads)
    with serial_blas, _progress(progress) as observe:
        landscape = Landscape(solver, box, observe)
        start = landscape.visit(theta := landscape.clip(theta))
        if not start:
            raise InputError(_explain_bad_start(tapes, solver, theta, psi))
        optimum = minimise(landscape, start)
        mode, on_tape = solver.mode(), solver.joint
        del solver, landscape
        tape_error = tapes.run(optimum.x, mode, quiet=True)[0] - on_tape
    seconds = time.perf_counter() - started - optimum.hessian_seconds
    timings = tapes.timings | {"optimise": seconds, "hessian": optimum.hessian_seconds}
    return Estimates(
        tapes.layout, optimum, mode, box, timings, tape_error, tapes.split, np.zeros(0)
    )


@contextlib.contextmanager
def _progress(wanted: bool | None) -> Iterator[Callable[[float], object] | None]:
    """By default a line appears on a terminal after two seconds."""
    if not (wanted or (wanted is None and sys.stderr and sys.stderr.isatty())):
        yield None
        return
    from tqdm import tqdm

    best = np.inf
    line = "fitting: {n} evaluations in {elapsed}{postfix}"
    with tqdm(bar_format=line, delay=0 if wanted else 2, leave=bool(wanted)) as bar:

        def observe(value: float) -> None:
            nonlocal best
            best = min(best, value)
            bar.set_postfix_str(f"objective {best:.10g}", refresh=False)
            bar.update()

        yield observe


def _not_finite(name: str, item: Any) -> Iterator[str]:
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
            yield f"{element_name(name, np.shape(item), bad[0])} is {flat[bad[0]]}{more}".replace(
                " is nan", " is NaN"
            )


def _explain_bad_start(tapes: Tapes, solver: _core.Laplace, theta: Floats, psi: Floats) -> str:
    layout, evaluator = tapes.layout, _core.Evaluator(tapes.objective, 1)
    value, _, hessian = evaluator.evaluate(theta, psi, True)
    fixed, random = evaluator.gradient(theta, psi)
    if not np.isfinite(value):
        items = {name: item.to_python() for name, item in tapes.inputs.data.items()}
        items |= layout.expand(theta, psi)
        suspects = [text for name, item in items.items() for text in _not_finite(name, item)]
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
    return (
        f"The Laplace objective is not finite at the start, because {solver.failure}. Check that "
        "every random effect has a proper density, and try other start values."
    )
