"""What both sides' timed runs share."""

from collections.abc import Callable
from typing import Any

Run = dict[str, Any]
ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL")}


class NoComparison(SystemExit):
    """Why a row has no times. The rows after it still run."""


def total(run: Run) -> float:
    return float(sum(run["seconds"].values()))


def best(run: Callable[[], Run], repeats: int = 3) -> Run:
    """One run, or the best of `repeats` if it takes under a second."""
    first = run()
    if total(first) >= 1:
        return first
    return min([first, *(run() for _ in range(repeats - 1))], key=total)
