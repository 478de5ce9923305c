"""Chooses the support and the method that suit a law, and checks that its total is 1."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._engine.tapes import Tapes
from .._errors import warn
from .._support.checks import listing
from .._support.types import Bools, Floats, Ints
from . import predictive
from .branches import Branched, find_branches
from .sequence import Sequence
from .support import EXACT, Support, find_masses, guess, narrower
from .turns import Turns

ANY_LAW = ("generic", "cdf")
_LAPLACE = 0.03  # what Laplace's approximation commonly leaves of a log total
_WRONG, _WRONG_BY_LAPLACE = 1e-3, 0.3  # log totals that draw a warning
_GOOD_ENOUGH = EXACT / 10  # a log total that no other support could beat
_BOUNDLESS = 50  # a log total over this comes from a sum that diverges


class Asked(NamedTuple):
    method: str | None
    discrete: bool
    limits: tuple[float, float]
    has_limits: bool  # whether the caller gave them
    masses: list[float] | None


def one_step(
    tapes: Tapes,
    name: str,
    indicator: str,
    asked: Asked,
    turns: Turns,
    uniforms: Floats,
    threads: int,
) -> Floats:
    """In the order of the turns, with NaN for those that are not wanted."""
    found, is_due = np.full(uniforms.size, np.nan), turns.is_due
    tolerance = _LAPLACE if tapes.layout.random.size else EXACT
    if (classes := np.flatnonzero(is_due & turns.is_class)).size:
        sequence = Sequence(tapes, name, indicator, threads)
        for k in classes.tolist():
            y = float(sequence.observed[k])
            support = Support(0, turns.remaining[k], (), True, (0, y, turns.remaining[k]))
            shares = sequence.move_to(k).shares("generic", support, tolerance)
            found[k] = predictive.randomised(*shares, uniforms[k])
    if (others := np.flatnonzero(is_due & ~turns.is_class)).size:
        found[others] = _of_single_values(
            tapes, name, indicator, asked, ~turns.is_class, others, uniforms, threads
        )
    return found


def _of_single_values(
    tapes: Tapes,
    name: str,
    indicator: str,
    asked: Asked,
    among: Bools,
    wanted: Ints,
    uniforms: Floats,
    threads: int,
) -> Floats:
    branches = find_branches(tapes, name, indicator, among)
    kind = functools.partial(Branched, branches) if branches.special else Sequence
    held, sequence = (kind(tapes, name, indicator, threads, is_held) for is_held in (True, False))
    observed, masses = held.observed[among], asked.masses
    probes = np.flatnonzero(among)[
        sorted({int(observed.argmin()), int(observed.argmax()), observed.size // 2})
    ].tolist()
    if masses is None and not asked.discrete:
        masses = sorted(
            {m for k in probes for m in find_masses(held.move_to(k), observed, asked.limits)}
        )
    method = asked.method or ("generic" if asked.discrete or masses else "off_mode")
    laws = map(sequence.move_to, wanted.tolist())
    if method not in ANY_LAW:
        if masses:
            warn(
                f"The law of {name} has a point mass at {listing([f'{m:g}' for m in masses])}, "
                f"which method={method!r} cannot describe. Use method='generic'."
            )
        return np.array([law.gaussian_residual(method) for law in laws])

    support, errors = guess(observed, asked.limits, masses or (), asked.discrete), []
    if method == "generic":
        support, total = _with_total_of_one(held, probes, support, asked.has_limits)
        errors = [total] * (not abs(total) < _WRONG)
    is_exact, found = not tapes.layout.random.size, []
    for law, uniform in zip(laws, uniforms[wanted], strict=True):
        shares = law.shares(method, support, EXACT if is_exact else _LAPLACE)
        found.append(predictive.randomised(*shares, uniform))
        if law.is_proper and abs(shares.total) > (_WRONG if is_exact else _WRONG_BY_LAPLACE):
            errors.append(shares.total)
    if errors:
        _warn_of_total(name, max(errors, key=abs), support)
    return np.array(found)


def _with_total_of_one(
    held: Sequence, probes: list[int], support: Support, is_given: bool
) -> tuple[Support, float]:
    """The first support on which the laws of a few observations total 1; or else the given one.

    Also returns the worst log total.
    """

    def worst(candidate: Support) -> float:
        totals = [held.move_to(k).shares("generic", candidate, EXACT).total for k in probes]
        return float(max(np.nan_to_num(totals, nan=math.inf), key=abs))

    tried = []
    for candidate in [support] if is_given else narrower(support):
        tried.append((candidate, total := worst(candidate)))
        if abs(total) < _GOOD_ENOUGH:
            break
    best = min(tried, key=lambda pair: abs(pair[1]))
    return best if abs(best[1]) < _WRONG else tried[0]


def _warn_of_total(name: str, log_total: float, support: Support) -> None:
    total = f"{math.exp(log_total):.4g}" if log_total < _BOUNDLESS else "no finite total"
    warn(
        f"The law of {name} should total 1 from {support.lower:g} to {support.upper:g}, but for "
        f"some observations it has {total}, so the residuals may be wrong. Give its range with "
        "limits=, any point masses with masses=, and discrete=True for counts. Compare an "
        "observation with a threshold by CondExp, not `if`. A density that only lacks a "
        "constant does no harm."
    )
