"""Several fits side by side."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._display.tables import Table, Tabular
from ._engine.observed import arrays_of, observed_items
from ._errors import InputError, TmbciError, muted, warn
from ._model import Fit
from ._support.checks import listing, optional_module
from ._support.types import Floats

_FORMATS = {
    "objective": ".4f",
    "parameters": "d",
    "aic": ".3f",
    "delta_aic": ".3f",
    "weight": ".3f",
    "caic": ".3f",
}
_SAME = 1e-10  # relative: the same observations, perhaps after a trip through text


class Comparison(Tabular):
    """The outcome of `tmbci.compare`, with a row for each fit in the order given."""

    def __init__(self, labels: list[Any], columns: dict[str, Any], notes: list[str]) -> None:
        self._labels, self._columns, self._notes = labels, columns, notes

    def to_frame(self) -> Any:
        """A pandas DataFrame by label, of `objective`, `parameters`, `aic`, `delta_aic`, `weight`
        and `caic`, which is NaN for a model that does not tell its prior from its data."""
        pandas = optional_module("pandas", "pandas")
        return pandas.DataFrame(self._columns, pandas.Index(self._labels, tupleize_cols=False))

    def _table(self) -> Table:
        columns = {n: column for n, column in self._columns.items() if not np.isnan(column).all()}
        rows = [
            [
                str(label),
                *("" if np.isnan(c[k]) else format(c[k], _FORMATS[n]) for n, c in columns.items()),
            ]
            for k, label in enumerate(self._labels)
        ]
        return Table([], [["", *columns], *rows], self._notes)


def compare(fits: Mapping[Any, Fit]) -> Comparison:
    """Compare fits by AIC. It warns if they saw different observations, or did not converge.

    Args:
        fits: A dict from labels to fits.
    """
    if not isinstance(fits, Mapping):
        raise InputError(f"compare takes a dict from labels to fits, not a {type(fits).__name__}.")
    if not fits:
        raise InputError("compare takes a dict from labels to fits, but that is empty.")
    for label, fit in fits.items():
        if not isinstance(fit, Fit):
            raise InputError(f"compare's entry {label!r} is a {type(fit).__name__}, not a Fit.")
    objective, aic = np.array([[fit.objective, fit.aic] for fit in fits.values()]).T
    delta = aic - aic.min()
    columns = {
        "objective": objective,
        "parameters": np.rint(aic / 2 - objective).astype(int),
        "aic": aic,
        "delta_aic": delta,
        "weight": np.exp(-delta / 2) / np.exp(-delta / 2).sum(),
        "caic": np.array([_caic(fit) for fit in fits.values()]),
    }
    notes = []
    if others := _with_other_observations(fits):
        notes.append(
            f"{listing([repr(label) for label in others])} saw different observations from "
            f"{next(iter(fits))!r}, so their objectives and AIC cannot be compared."
        )
    if failed := [repr(label) for label, fit in fits.items() if not fit.converged]:
        notes.append(f"{listing(failed)} did not converge, so the comparison may mislead.")
    for note in notes:
        warn(note)
    return Comparison(list(fits), columns, notes)


def _caic(fit: Fit) -> float:
    with muted(), contextlib.suppress(TmbciError):
        if fit._inputs.has_split or not fit._layout.random.size:
            return fit.caic()
    return np.nan


def _with_other_observations(fits: Mapping[Any, Fit]) -> list[Any]:
    """Names, shapes and order do not count, since one data set may be laid out in several ways."""
    arrays = [arrays_of(fit._inputs) for fit in fits.values()]
    names = [
        fit._inputs.observations or observed_items(fit._tapes.recorder) for fit in fits.values()
    ]
    # A template whose densities are all by hand is judged by the vectors that the others have too.
    guess = {name for own in names for name in own} or {
        n for n, y in arrays[0].items() if y.ndim == 1
    }
    guess = {name for name in guess if all(name in own for own in arrays)}

    def seen(items: dict[str, Floats], own: list[str]) -> Floats | None:
        parts = [items[n].ravel() for n in own or guess if n in items]
        return np.sort((values := np.concatenate(parts))[~np.isnan(values)]) if parts else None

    first, *rest = map(seen, arrays, names)
    return [
        label
        for label, y in zip(list(fits)[1:], rest, strict=True)
        if first is not None
        and y is not None
        and not (y.size == first.size and np.allclose(y, first, rtol=_SAME, atol=0))
    ]
