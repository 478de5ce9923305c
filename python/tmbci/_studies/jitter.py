"""Refits from scattered starts, and the distinct optima that they reach."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._display.tables import Table, Tabular
from .._engine.estimation import Estimates, estimate_checked
from .._engine.tapes import Tapes
from .._errors import InputError, muted, warn
from .._inputs.definition import Inputs
from .._intervals import with_profiled_errors
from .._optimiser import Box
from .._support.checks import generator, number_between, optional_module, whole_number
from .._support.types import Floats, Ints
from .pool import run_all

_SAME_HEIGHT = 1e-3  # of the objective
_SAME_PLACE = 0.5  # standard errors
_WIDEST = 100  # standard errors, past which a spread of 1 would not suit a parameter's units
_RETREATS = 6  # halvings of the way to a start at which the objective is not finite


@dataclass(frozen=True, eq=False, repr=False)
class Jitter(Tabular):
    """The outcome of `Fit.jitter`.

    Attributes:
        optima: A fit for each distinct optimum that the starts reached, the best first.
        counts: How many starts reached each.
        objectives: Where each start ended, or NaN if it did not converge.
        starts: A row for each, in the order of `par`.
        best: The fit with the lowest objective: the original one, unless an optimum is lower.
    """

    optima: list[Any]
    counts: Ints
    objectives: Floats
    starts: Floats
    best: Any
    _original: float

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row per optimum: `objective`, `difference` from the original
        fit's, `count` and each fixed effect."""
        pandas = optional_module("pandas", "pandas")
        estimates = [fit.to_frame()["estimate"] for fit in self.optima]
        parts = (
            pandas.DataFrame(self._columns()),
            pandas.DataFrame(estimates, range(len(estimates))),
        )
        return pandas.concat(parts, axis=1).rename_axis("optimum")

    def _columns(self) -> dict[str, Any]:
        heights = np.array([fit.objective for fit in self.optima])
        return {"objective": heights, "difference": heights - self._original, "count": self.counts}

    def _table(self) -> Table:
        found, failed = len(self.optima), int(np.isnan(self.objectives).sum())
        title = (
            f"{len(self.starts)} scattered starts reached {found} "
            f"{'optimum' if found == 1 else 'optima'}, and {failed} did not converge"
        )
        rows = [
            [str(k), f"{height:.10g}", f"{round(difference, 4) + 0:g}", str(count)]
            for k, (height, difference, count) in enumerate(
                zip(*self._columns().values(), strict=True)
            )
        ]
        return Table([title], [["", "objective", "difference", "count"], *rows] if rows else [])


def _refit(inputs: Inputs, centre: Floats, start: Floats, box: Box) -> Estimates | None:
    """What a worker does."""
    with muted():
        tapes = Tapes(inputs, quiet=True)
        for halvings in range(_RETREATS):
            theta, psi = centre + (start - centre) / 2**halvings, tapes.layout.random.initial()
            try:
                found, _ = estimate_checked(tapes, theta, psi, box, 1, False, False)
            except InputError:
                continue
            return None if found.optimum.failure else with_profiled_errors(tapes, found, 1)
    return None


def _errors(estimates: Estimates) -> Floats:
    """Infinite where the fit leaves a parameter free to roam."""
    curvature = estimates.optimum.curvature
    covariance, is_free = curvature.covariance, curvature.loose()
    return np.where(
        is_free, np.inf, np.fmax(np.sqrt(covariance.matrix.diagonal()), covariance.scales)
    )


def _scatter(estimates: Estimates, count: int, scale: float, rng: np.random.Generator) -> Floats:
    centre, (lower, upper) = np.clip(estimates.restart(), *estimates.box), estimates.box
    spread = np.maximum(np.abs(centre), np.minimum(1, _WIDEST * _errors(estimates)))
    noise = scale * np.minimum(spread, upper - lower) * rng.normal(size=(count, centre.size))
    starts = centre + noise
    starts = np.where(
        starts < lower, 2 * lower - starts, np.where(starts > upper, 2 * upper - starts, starts)
    )
    return np.asarray(np.clip(starts, lower, upper))


def _are_alike(one: Estimates, other: Estimates) -> bool:
    errors = np.maximum(_errors(one), _errors(other))
    is_near = np.abs(one.optimum.x - other.optimum.x) <= _SAME_PLACE * errors
    return abs(one.optimum.value - other.optimum.value) < _SAME_HEIGHT and bool(is_near.all())


def jitter(
    inputs: Inputs,
    estimates: Estimates,
    count: int,
    seed: Any,
    scale: float,
    executor: Any,
    progress: bool | None,
    as_fit: Callable[[Estimates, Inputs], Any],
) -> Jitter:
    count, scale = whole_number(count, "n"), number_between(scale, "scale", 0, np.inf)
    if not estimates.optimum.x.size:
        raise InputError("jitter scatters the fixed effects, and this model has none.")
    starts, centre = _scatter(estimates, count, scale, generator(seed)), estimates.optimum.x
    found = run_all(
        _refit, [(inputs, centre, x, estimates.box) for x in starts], executor, progress
    )
    counts: dict[int, int] = {}
    reached = sorted(filter(None, found), key=lambda refit: refit.optimum.value)
    for k, refit in enumerate(reached):
        first = next((j for j in counts if _are_alike(reached[j], refit)), k)
        counts[first] = counts.get(first, 0) + 1
    optima, original = [as_fit(reached[k], inputs) for k in counts], estimates.optimum.value
    best = as_fit(estimates, inputs)
    if reached and (gain := original - reached[0].optimum.value) > _SAME_HEIGHT:
        best = optima[0]
        warn(f"A scattered start ended lower by {gain:.4g}. Use the result's `best`.")
    objectives = np.array([refit.optimum.value if refit else np.nan for refit in found])
    return Jitter(optima, np.array(list(counts.values()), int), objectives, starts, best, original)
