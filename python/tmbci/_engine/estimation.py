"""Maximum likelihood: from a recorded template and a start to the estimates."""

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._inputs.parameters import Layout
from .._optimiser import Box, Optimum
from .._support.checks import flag
from .._support.types import Floats
from .search import search
from .tapes import Tapes
from .threads import serial_blas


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


def estimate(
    tapes: Tapes, theta: Floats, psi: Floats, box: Box, threads: int, progress: bool | None = False
) -> Estimates:
    started = time.perf_counter()
    with serial_blas, _progress(progress) as observe:
        found = search(tapes, np.clip(theta, *box), psi, box, threads, observe)
        optimum, mode = found.optimum, found.mode
        tape_error = _fresh_objective(tapes, optimum.x, mode) - found.joint
    seconds = time.perf_counter() - started - optimum.hessian_seconds
    timings = tapes.timings | {"optimise": seconds, "hessian": optimum.hessian_seconds}
    return Estimates(
        tapes.layout, optimum, mode, box, timings, tape_error, tapes.split, np.zeros(0)
    )


def _fresh_objective(tapes: Tapes, theta: Floats, psi: Floats) -> float:
    """With every branch taken as these values decide."""
    plain = tapes.run(theta, psi, quiet=True).objective
    if math.isfinite(plain):
        return plain
    # A tape drops 0 * NaN, as for a missing observation of weight 0, so only another can tell.
    again = Tapes(tapes.inputs.with_starts(tapes.layout.expand(theta, psi)), tapes, quiet=True)
    starts = again.layout.fixed.initial(), again.layout.random.initial()
    return _core.Evaluator(again.objective, 1).evaluate(*starts, False)[0]


@contextlib.contextmanager
def _progress(wanted: bool | None) -> Iterator[Callable[[float], object] | None]:
    """By default a line appears on a terminal after two seconds."""
    if not (sys.stderr and sys.stderr.isatty() if wanted is None else flag(wanted, "progress")):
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
