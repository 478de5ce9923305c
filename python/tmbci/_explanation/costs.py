"""Where a model's time goes, and the lines that keep it off the fast paths."""

import math
import time
from typing import NamedTuple

import numpy as np

from .. import _core
from .._engine.blas import serial_blas
from .._engine.tapes import INNER_TOLERANCE, Tapes
from .._support.types import Floats
from .stages import columns
from .survey import Lines, Survey, counted, labels

_RUNS = 3  # of which the quickest is shown
_NUDGE = 1e-3  # of each fixed effect, as in an optimiser's late steps, so that the mode must move
_SHOWN_PARTS, _SHOWN_LINES = 10, 5

_REASONS = {  # by the core's names
    "recursion": "end a long recursion. They would not, if its states were the random effects",
    "large": "have too many steps or effects for a kernel, as a function of a long sum has",
    "block": "hold a matrix function, an inner minimum or a wide atomic function of the effects",
    "long sums": "read cumulative sums. With the totals as the effects, H would be sparse",
    "shared steps": "share most of their steps, as a composition's do. Kernels would be slower",
    "rare": "have a costly shape with few terms. Kernels would be slower",
}


class _Run(NamedTuple):
    seconds: float
    parts: dict[tuple[str, int], float]
    newton_steps: int
    failure: str | None


def _quickest_run(problem: _core.Problem, theta: Floats, psi: Floats) -> _Run:
    solver, runs = _core.Laplace(problem, 1, INNER_TOLERANCE), []
    solver.restart(psi)
    step = _NUDGE * np.maximum(np.abs(theta), 0.1) * np.cos(np.arange(theta.size))
    with serial_blas:
        for k in range(1 + _RUNS):
            started = time.perf_counter()
            parts, newton_steps = _core.time_parts(solver, theta + k * step)
            runs.append(_Run(time.perf_counter() - started, parts, newton_steps, solver.failure))
            if runs[0].failure:
                return runs[0]
    return min(runs[1:], key=lambda run: (bool(run.failure), run.seconds))


def _prior_seconds(tapes: Tapes) -> float:
    if not (prior := tapes.normaliser):
        return 0
    return _quickest_run(
        prior.problem, prior.layout.fixed.initial(), prior.layout.random.initial()
    ).seconds


def _duration(seconds: float) -> str:
    power = min(max(math.floor(math.log10(seconds or 1e-9) / 3), -2), 0)
    return f"{float(f'{seconds / 1000**power:.3g}'):g} {('s', 'ms', 'us')[-power]}"


def times(survey: Survey, theta: Floats, psi: Floats) -> list[str]:
    tapes = survey.tapes
    run = _quickest_run(tapes.problem, theta, psi)
    names = {
        "coefficients": ("coefficients", labels(survey.coefficient_steps)),
        "rows": ("long sums", labels(survey.rows)),
        "general": ("general tape", labels(survey.general_steps)),
        "factor": ("factor, solves and inverse", ""),
        "wide": ("steps taken again in a wider range", "some numbers are over 1e60 or under 1e-60"),
        "quadrature": ("quadrature", ""),
    }
    parts = [
        (seconds, *(names.get(part) or (f"group {k}", labels(survey.group_lines[k]))))
        for (part, k), seconds in run.parts.items()
        if part != "rows" or survey.rows
    ]
    if prior := _prior_seconds(tapes):
        parts.append((prior, "the prior's integral", "for normalize="))
    parts, total = sorted(parts, reverse=True)[:_SHOWN_PARTS], run.seconds + prior
    parts.append((total - sum(part[0] for part in parts), "all else", ""))
    steps = f", with {counted(run.newton_steps, 'fresh factor')}" * bool(psi.size)
    return [
        f"Time: {_duration(tapes.timings['record'])} to record, and "
        f"{_duration(tapes.timings['lower'])} to lower. Then on one thread,",
        f"a value and its gradient take {_duration(total)}{steps}:",
        *columns([[f"{s / total:4.0%}", _duration(s), what, where] for s, what, where in parts]),
        *([f"  That search failed, because {run.failure}."] if run.failure else []),
    ]


def _quoted(survey: Survey, lines: Lines, thing: str) -> list[str]:
    shown = lines.most_common(_SHOWN_LINES)
    rows = columns([[counted(count, thing), survey.quote(place)] for place, count in shown])
    rest = len(lines) - len(shown)
    return [f"  {row}" for row in rows + [f"  and {counted(rest, 'more line')}"] * (rest > 0)]


def slow_paths(survey: Survey) -> list[str]:
    if not survey.set_aside:
        return ["Slow paths: none. Every term runs in a kernel."]
    colours = counted(survey.census["colours"], "direction")
    way = "elimination" if survey.census["reduced"] else f"sweeps along {colours}"
    lines = [f"Slow paths: the general tape runs a step at a time, and finds its Hessian by {way}."]
    for why, terms in survey.set_aside.items():
        lines += [f"  These terms {_REASONS[why]}:", *_quoted(survey, terms, "term")]
    return [*lines, "  Their steps come from:", *_quoted(survey, survey.general_steps, "step")]
