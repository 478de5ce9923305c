"""Axes to draw on, from matplotlib if it is installed."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._support.checks import one_or_more, optional_module
from .._support.files import replacing

_MAX_PIXELS = 30_000  # in height, well within what matplotlib can draw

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
    rows, columns = _grid(count, columns)
    size = (8, 4.5) if count == 1 else (max(8, 4.5 * columns), max(4, 2.1 * rows))
    figure = optional_module("matplotlib.pyplot", "plot").figure(figsize=size, layout="constrained")
    return _fill(figure, count, columns, sharex)


def stacked_panels(counts: Sequence[int]) -> tuple[Any, list[list[Any]]]:
    """A figure that needs no display, with a grid of each count, one under another."""
    grids = [_grid(count) for count in counts]
    heights = [max(3, 2.1 * rows) for rows, _ in grids]
    size = max([9, *(4.5 * columns for _, columns in grids)]), max(5, sum(heights))
    figure = optional_module("matplotlib.figure", "plot").Figure(size, layout="constrained")
    parts = (
        figure.subfigures(len(counts), height_ratios=heights, squeeze=False).flat if counts else []
    )
    return figure, [_fill(part, count) for part, count in zip(parts, counts, strict=True)]


def _grid(count: int, columns: int | None = None) -> tuple[int, int]:
    columns = columns or math.ceil(math.sqrt(count / 3))
    return math.ceil(count / columns), columns


def _fill(figure: Any, count: int, columns: int | None = None, sharex: bool = True) -> list[Any]:
    rows, columns = _grid(count, columns)
    grid = figure.subplots(rows, columns, sharex=sharex, squeeze=False)
    for spare in range(count, rows * columns):
        grid.flat[spare].remove()
        grid.flat[spare - columns].tick_params(labelbottom=True)
    return list(grid.flat[:count])


def positions(x: Any, count: int) -> Any:
    """Where to draw `count` values: at the caller's numbers, dates or labels, or else from 0."""
    if str(getattr(x, "dtype", "")).startswith("period"):
        x = getattr(x, "array", x).to_timestamp()
    try:
        places = np.arange(count) if x is None else np.ravel(x, order="F")
    except ValueError:
        raise InputError(f"x must be a vector, not {x!r:.80}.") from None
    if places.size != count:
        raise InputError(f"x has {places.size} values, but each curve has {count}.")
    return places


def figure_format(path: Path) -> str:
    """From the suffix, and PNG if there is none."""
    known = optional_module("matplotlib.figure", "plot").Figure().canvas.get_supported_filetypes()
    if (suffix := path.suffix[1:].lower() or "png") not in known:
        raise InputError(f"The plot cannot be saved as {path}. End its name in .png, .pdf or .svg.")
    return suffix


def save_figure(figure: Any, path: Path) -> None:
    dpi = min(150, _MAX_PIXELS / figure.get_figheight())
    with replacing(path) as file:
        try:
            figure.savefig(file, format=figure_format(path), dpi=dpi)
        except (RuntimeError, ValueError) as error:
            raise InputError(f"The plot cannot be saved as {path}: {error}") from None


@contextlib.contextmanager
def saved_figure(path: str) -> Iterator[Any]:
    """Axes to draw on, which need no display, and are then saved."""
    figure = optional_module("matplotlib.figure", "plot").Figure((9, 5), layout="constrained")
    yield figure.subplots()
    try:
        figure.savefig(path, dpi=150)
    except (OSError, ValueError) as error:
        raise InputError(f"The plot cannot be saved as {path}: {error}") from None
