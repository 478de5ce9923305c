"""Maximum likelihood: from a recorded template and a start to the estimates."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._inputs.parameters import Layout
from .._optimiser import Box, Optimum
from .._support.checks import flag
from .._support.types import Floats
from .blas import serial_blas
from .frozen import describe_frozen, has_flipped
from .search import search
from .tapes import Tapes

_MAX_RETAPES = 30  # past these, the optimum is most likely on a boundary between branches
_MAX_HALVINGS = 12


@dataclass(frozen=True)
class Estimates:
    layout: Layout
    optimum: Optimum
    mode: Floats
    box: Box
    timings: dict[str, float]
    frozen: str  # a finding, if the template is not the function that was recorded
    split: tuple[int, int] | None  # the numbers of data and prior terms that observations= found
    profiled_se: Floats

    def restart(self) -> Floats:
        """The fixed effects, but at their start where the objective has levelled off."""
        is_level = self.optimum.curvature.limits != 0
        return np.where(is_level, self.layout.fixed.initial(), self.optimum.x)


def estimate(
    tapes: Tapes, theta: Floats, psi: Floats, box: Box, threads: int, progress: bool | None = False
) -> Estimates:
    started = time.perf_counter()
    with serial_blas, _progress(progress) as observe:
        found = search(tapes, np.clip(theta, *box), psi, box, threads, observe)
        optimum, mode = found.optimum, found.mode
    seconds = time.perf_counter() - started - optimum.hessian_seconds
    timings = tapes.timings | {"optimise": seconds, "hessian": optimum.hessian_seconds}
    return Estimates(tapes.layout, optimum, mode, box, timings, "", tapes.split, np.zeros(0))


def estimate_checked(
    tapes: Tapes,
    theta: Floats,
    psi: Floats,
    box: Box,
    threads: int,
    progress: bool | None,
    retape: bool,
) -> tuple[Estimates, Tapes]:
    """Also looks for frozen values. With `retape`, the tapes may be new ones."""
    estimates = estimate(tapes, theta, psi, box, threads, progress)
    for _ in range(_MAX_RETAPES if retape else 0):
        if not has_flipped(tapes, estimates.optimum, estimates.mode):
            break
        tapes = _recorded_towards(tapes, estimates.optimum.x, estimates.mode, threads)
        theta, psi = tapes.layout.fixed.initial(), tapes.layout.random.initial()
        estimates = estimate(tapes, theta, psi, box, threads, progress)
    frozen = describe_frozen(tapes, estimates.optimum, estimates.mode, box, retape)
    return replace(estimates, frozen=frozen), tapes


def _recorded_towards(tapes: Tapes, theta: Floats, psi: Floats, threads: int) -> Tapes:
    """At this point, or part of the way there if the template itself rises on the whole way."""
    start = tapes.layout.fixed.initial(), tapes.layout.random.initial()

    def recorded(share: float) -> Tapes:
        point = (a + share * (b - a) for a, b in zip(start, (theta, psi), strict=True))
        return Tapes(tapes.inputs.with_starts(tapes.layout.expand(*point)), tapes, quiet=True)

    def height(of: Tapes) -> float:
        """The objective where it was recorded, with the Laplace approximation's own term."""
        point = of.layout.fixed.initial(), of.layout.random.initial()
        solver = of.solver(point[1], threads)
        joint = _core.Evaluator(of.objective, threads).evaluate(*point, False)[0]
        return solver.value(point[0]) - solver.joint + joint

    with serial_blas:
        before = height(tapes)
        trials = (recorded(0.5**halvings) for halvings in range(_MAX_HALVINGS))
        return next((trial for trial in trials if height(trial) < before), None) or recorded(1)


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
