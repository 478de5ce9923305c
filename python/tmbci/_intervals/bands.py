"""Draws intervals as bands, with a panel for each row of a matrix."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._display.axes import COLOURS, panels, positions
from .._errors import InputError
from .._support.types import Floats

if TYPE_CHECKING:
    from .result import Intervals

_MAX_PANELS = 40


def _series(name: str, shape: tuple[int, ...]) -> dict[str, tuple[Any, ...]]:
    """Per panel, its title and its index: the rows, or the columns if rows are too many.

    Where both are too many, the panels run along the longest axis.
    """
    if len(shape) < 2:
        return {name: (...,)}
    by_row = math.prod(shape[:-1]) <= _MAX_PANELS and (shape[-1] > 1 or shape[0] == 1)
    along = len(shape) - 1 if by_row else 0
    if math.prod(shape) > _MAX_PANELS * shape[along]:
        along = int(np.argmax(shape))
    others = shape[:along] + shape[along + 1 :]
    if math.prod(others) > _MAX_PANELS:
        raise InputError(
            f"{name} has shape {shape}, which needs more than the limit of {_MAX_PANELS} panels. "
            "Draw the parts that you want from estimate, lower and upper."
        )
    indices = [(*k[:along], slice(None), *k[along:]) for k in np.ndindex(others)]
    return {
        f"{name}[{', '.join(':' if k == slice(None) else str(k) for k in index)}]": index
        for index in indices
    }


def panel_count(intervals: "Intervals") -> int:
    return len(_series(intervals.name, intervals.estimate.shape))


def draw_bands(all_intervals: Sequence["Intervals"], ax: Any, x: ArrayLike | None) -> Any:
    first = all_intervals[0]
    series = _series(first.name, first.estimate.shape)
    shares_axes = hasattr(ax, "fill_between")
    axes = [ax] * len(series) if shares_axes else panels(ax, len(series))
    for k, intervals in enumerate(all_intervals):
        limits = intervals.estimate, intervals.lower, intervals.upper
        repeated = intervals.method in [other.method for other in all_intervals[:k]]
        for row, (one, (title, index)) in enumerate(zip(axes, series.items(), strict=True)):
            colour = f"C{4 + k}" if repeated else COLOURS[intervals.method]
            label = f"{intervals.method}, {100 * intervals.level:g}%"
            if shares_axes and len(series) > 1:
                colour, label = f"C{row}", f"{title}: {label}"
            _draw_band(one, x, [np.ravel(part[index]) for part in limits], k, colour, label)
            one.set_ylabel(first.name if shares_axes else title, parse_math=False)
            if x is None:
                one.xaxis.get_major_locator().set_params(integer=True)
    axes[0].legend(fontsize="small")
    if x is None:
        axes[-1].set_xlabel("index")
    return axes[0] if shares_axes or len(axes) == 1 else np.array(axes)


def _draw_band(ax: Any, x: Any, limits: list[Floats], layer: int, colour: str, label: str) -> None:
    estimate, lower, upper = limits
    places = positions(x, estimate.size)
    if estimate.size == 1:
        errors = np.maximum([estimate - lower, upper - estimate], 0)
        ax.errorbar(
            places + layer * (x is None), estimate, errors, fmt="o", color=colour, label=label
        )
        return
    order = np.argsort(places, kind="stable") if places.dtype.kind in "iufM" else slice(None)
    ax.fill_between(
        places[order], lower[order], upper[order], color=colour, alpha=0.25, linewidth=0
    )
    ax.plot(places[order], estimate[order], color=colour, linewidth=1.2, label=label)
