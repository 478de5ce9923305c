"""Draws intervals as bands or as points with ranges, with a panel for each row of a matrix."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._support.labels import Axes
from .._support.types import Floats
from .axes import COLOURS, panels
from .series import Abscissa, rows_of

_LAYER_GAP = 0.15  # between the methods' points for one group


class Band(Protocol):
    """What is drawn of `Intervals`."""

    @property
    def name(self) -> str: ...
    @property
    def method(self) -> str: ...
    @property
    def level(self) -> float: ...
    @property
    def estimate(self) -> Floats: ...
    @property
    def lower(self) -> Floats: ...
    @property
    def upper(self) -> Floats: ...
    @property
    def _axes(self) -> Axes: ...


def panel_count(intervals: Band) -> int:
    return len(rows_of(intervals.name, intervals.estimate.shape, ())[0])


def draw_bands(all_intervals: Sequence[Band], ax: Any, x: ArrayLike | None) -> Any:
    first = all_intervals[0]
    rows, along = rows_of(first.name, first.estimate.shape, first._axes)
    abscissa = Abscissa.of(x, along, np.size(first.estimate[rows[0][1]]) if rows else 0)
    shares_axes = hasattr(ax, "fill_between")
    axes = [ax] * len(rows) if shares_axes else panels(ax, len(rows))
    for k, intervals in enumerate(all_intervals):
        limits = intervals.estimate, intervals.lower, intervals.upper
        repeated = intervals.method in [other.method for other in all_intervals[:k]]
        shift = _LAYER_GAP * (k - (len(all_intervals) - 1) / 2) if abscissa.are_groups else k
        for row, (one, (title, index)) in enumerate(zip(axes, rows, strict=True)):
            colour = f"C{4 + k}" if repeated else COLOURS[intervals.method]
            label = f"{intervals.method}, {100 * intervals.level:g}%"
            if shares_axes and len(rows) > 1:
                colour, label = f"C{row}", f"{title}: {label}"
            _draw_band(
                one, abscissa, [np.ravel(part[index]) for part in limits], shift, colour, label
            )
            one.set_ylabel(first.name if shares_axes else title, parse_math=False)
            abscissa.mark(one)
    for text in axes[0].legend(fontsize="small").get_texts():
        text.set_parse_math(False)
    if abscissa.title:
        axes[-1].set_xlabel(abscissa.title, parse_math=False)
    return axes[0] if shares_axes or len(axes) == 1 else np.array(axes)


def _draw_band(
    ax: Any, abscissa: Abscissa, limits: list[Floats], shift: float, colour: str, label: str
) -> None:
    (estimate, lower, upper), places = limits, abscissa.places
    if estimate.size == 1 or abscissa.are_groups:
        errors = np.maximum([estimate - lower, upper - estimate], 0)
        if abscissa.are_groups or not (abscissa.is_given or abscissa.axis):
            places = places + shift
        ax.errorbar(places, estimate, errors, fmt="o", markersize=4, color=colour, label=label)
        return
    order = np.argsort(places, kind="stable") if places.dtype.kind in "iufM" else slice(None)
    ax.fill_between(
        places[order], lower[order], upper[order], color=colour, alpha=0.25, linewidth=0
    )
    ax.plot(places[order], estimate[order], color=colour, linewidth=1.2, label=label)
