"""Lays an array out as curves: a panel for each row, with the labels of its last axis."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError
from .._support.checks import optional_module
from .._support.labels import Axes, Axis, position_text
from .axes import positions

_MAX_PANELS = 40
_MAX_TICKS = 40
_LEVEL_CHARACTERS = 60  # in all the ticks, past which they stand upright


def rows_of(
    name: str, shape: tuple[int, ...], axes: Axes, by_row: bool = False
) -> tuple[list[tuple[str, Any]], Axis | None]:
    """Per panel, its title and its index; and the labels along each panel.

    Panels are the rows. Unless `by_row`, they are the columns if rows are too many, and where both
    are too many, they run along the longest axis.
    """
    if len(shape) < 2:
        return [(name, (...,))], axes[0] if axes else None
    rows_fit = math.prod(shape[:-1]) <= _MAX_PANELS and (shape[-1] > 1 or shape[0] == 1)
    along = len(shape) - 1 if by_row or rows_fit else 0
    if not by_row and math.prod(shape) > _MAX_PANELS * shape[along]:
        along = int(np.argmax(shape))
    others = shape[:along] + shape[along + 1 :]
    if math.prod(others) > _MAX_PANELS:
        raise InputError(
            f"{name} has shape {shape}, which needs more than the limit of {_MAX_PANELS} panels. "
            "Draw the parts that you want from its arrays."
        )

    def title(index: tuple[Any, ...]) -> str:
        texts = (":" if i == along else position_text(axes, i, k) for i, k in enumerate(index))
        return f"{name}[{', '.join(texts)}]"

    indices = [(*k[:along], slice(None), *k[along:]) for k in np.ndindex(others)]
    return [(title(index), index) for index in indices], axes[along] if axes else None


@dataclass(frozen=True)
class Abscissa:
    """Where the values of a curve are drawn."""

    places: Any
    axis: Axis | None  # if the places come from labels
    is_given: bool

    @staticmethod
    def of(x: Any, axis: Axis | None, count: int) -> "Abscissa":
        """The caller's `x` comes before the labels."""
        if x is not None or axis is None:
            return Abscissa(positions(x, count), None, x is not None)
        if not axis.is_ordered or axis.values.dtype.kind == "U":
            return Abscissa(np.arange(count), axis, False)
        is_duration = axis.values.dtype.kind == "m"
        return Abscissa(
            axis.values / np.timedelta64(1, "D") if is_duration else axis.values, axis, False
        )

    @property
    def are_groups(self) -> bool:
        """Whether a line from one to the next would mean nothing."""
        return self.axis is not None and not self.axis.is_ordered

    def mark(self, ax: Any) -> None:
        axis = self.axis
        if axis and (self.are_groups or axis.values.dtype.kind == "U"):
            shown = range(0, len(axis), math.ceil(len(axis) / _MAX_TICKS))
            texts = [axis.text(k) for k in shown]
            is_crowded = len(texts) * (2 + max(map(len, texts))) > _LEVEL_CHARACTERS
            ax.set_xticks(shown, texts, rotation=90 * is_crowded, parse_math=False)
        elif axis and axis.values.dtype.kind == "M":
            concise = optional_module("matplotlib.dates", "plot").ConciseDateFormatter
            ax.xaxis.set_major_formatter(concise(ax.xaxis.get_major_locator(), axis.zone or None))
        elif not self.is_given and self.places.dtype.kind == "i":
            ax.xaxis.get_major_locator().set_params(integer=True)

    @property
    def title(self) -> str:
        if self.axis:
            return (self.axis.name or "") + (
                " (days)" if self.axis.values.dtype.kind == "m" else ""
            )
        return "" if self.is_given else "index"
