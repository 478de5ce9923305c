"""What a worker does: refit a batch of data sets, and score each method's intervals."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core import Value
from .._engine.blas import serial_blas
from .._engine.estimation import estimate
from .._engine.tapes import Tapes
from .._errors import TmbciError, muted
from .._intervals import Inference, Mode
from .._support.types import Floats
from .design import Design

_MAX_REASONS = 20


@dataclass
class Tally:
    """Sums over replicates, by method and element. Its size does not depend on their number."""

    sums: Floats  # (methods, 3, elements): of covering, of the error and of the width
    scored: Any  # per method
    replicates: int = 0
    failures: Counter[str] = field(default_factory=Counter)  # replicates, by first reason

    @staticmethod
    def empty(methods: int, elements: int) -> "Tally":
        return Tally(np.zeros((methods, 3, elements)), np.zeros(methods, dtype=int))

    def fail(self, reason: str, count: int = 1) -> None:
        is_listed = reason in self.failures or len(self.failures) < _MAX_REASONS
        self.failures[reason if is_listed else "Other reasons."] += count

    def __add__(self, other: "Tally") -> "Tally":
        """A new tally, so that an interrupt never finds one half changed."""
        counts = self.scored + other.scored, self.replicates + other.replicates
        total = Tally(self.sums + other.sums, *counts, self.failures.copy())
        for reason, count in other.failures.items():
            total.fail(reason, count)
        return total


def score(design: Design, data_sets: list[dict[str, Value]]) -> Tally:
    tally, tapes = Tally.empty(len(design.requests), design.truth.size), None
    with muted(), serial_blas:
        for items in data_sets:
            tally.replicates += 1
            try:
                tapes = Tapes(design.inputs.with_data(items), tapes, quiet=True)
                reasons = _score_one(design, tapes, tally)
            except TmbciError as error:
                reasons = [str(error)]
            if reasons:
                tally.fail(reasons[0])
    return tally


def _score_one(design: Design, tapes: Tapes, tally: Tally) -> list[str]:
    estimates = estimate(tapes, design.theta, design.psi, design.box, threads=1)
    if estimates.optimum.failure:
        return [f"The fit did not converge: {estimates.optimum.failure.partition(',')[0]}."]
    inference, reasons = Inference(Mode(tapes, estimates, threads=1)), []
    is_known = np.isfinite(design.truth).ravel(order="F")  # the others score NaN
    for k, (label, request) in enumerate(design.requests.items()):
        try:
            intervals = inference.intervals(design.name, request)
        except TmbciError as error:
            reasons.append(f"{label}: {error}")
            continue
        with np.errstate(invalid="ignore"):
            error_of = (intervals.estimate - design.truth).ravel(order="F")
        lower, upper = intervals.lower.ravel(order="F"), intervals.upper.ravel(order="F")
        if not np.isfinite((upper - lower)[is_known].sum()):
            reasons.append(f"{label}: some intervals are NaN.")
            continue
        truth = design.truth.ravel(order="F")
        covers = (lower <= truth) & (truth <= upper)
        tally.sums[k] += np.where(is_known, [covers, error_of, upper - lower], np.nan)
        tally.scored[k] += 1
    return reasons
