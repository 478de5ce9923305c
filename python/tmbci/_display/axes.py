"""Axes to draw on, from matplotlib if it is installed."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._errors import InputError
from .._support.checks import one_or_more, optional_module

COLOURS = {
    "marginal": "C0",
    "bias_corrected": "C1",
    "conditional": "C3",
    "undersmoothed": "C2",
    "auto": "C1",
}


def panels(ax: Any, count: int = 1, columns: int | None = None, sharex: bool = True) -> list[Any]:
    """The caller's axes, or a new grid."""
    if ax is not None:
        axes = list(ax.flat) if isinstance(ax, np.ndarray) else one_or_more(ax)
        if len(axes) < count or not all(hasattr(one, "fill_between") for one in axes):
            raise InputError(f"ax must be {count} matplotlib Axes, one for each panel, or None.")
        return axes[:count]
    columns = columns or math.ceil(math.sqrt(count / 3))
    rows = math.ceil(count / columns)
    size = (8, 4.5) if count == 1 else (max(8, 4.5 * columns), max(4, 2.1 * rows))
    figure, grid = optional_module("matplotlib.pyplot", "plot").subplots(
        rows, columns, figsize=size, sharex=sharex, squeeze=False, layout="constrained"
    )
    for spare in range(count, rows * columns):
        figure.delaxes(grid.flat[spare])
        grid.flat[spare - columns].tick_params(labelbottom=True)
    return list(grid.flat[:count])


def positions(x: Any, count: int) -> Any:
    """Where to draw `count` values: at the caller's numbers, dates or labels, or else from 0."""
    try:
        places = np.arange(count) if x is None else np.ravel(x, order="F")
    except ValueError:
        raise InputError(f"x must be a vector, not {x!r:.80}.") from None
    if places.size != count:
        raise InputError(f"x has {places.size} values, but each curve has {count}.")
    return places


@contextlib.contextmanager
def saved_figure(path: str) -> Iterator[Any]:
    """Axes to draw on, which need no display, and are then saved."""
    figure = optional_module("matplotlib.figure", "plot").Figure((9, 5), layout="constrained")
    yield figure.subplots()
    try:
        figure.savefig(path, dpi=150)
    except (OSError, ValueError) as error:
        raise InputError(f"The plot cannot be saved as {path}: {error}") from None
