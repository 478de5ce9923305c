"""The labels along an array's axes, and the names of its elements."""

import contextlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._errors import TmbciError
from .checks import optional_module

_EVEN = 1e-9  # relative: steps such as 0.1 differ in their last digits


@dataclass(frozen=True, eq=False)
class Axis:
    values: Any  # a vector of whole or real numbers, texts, dates or durations
    name: str | None = None
    is_ordered: bool = True
    period: str = ""  # pandas' frequency, if the dates are the starts of periods
    zone: str = ""  # the time zone in which the dates, which are in UTC, are shown

    def __len__(self) -> int:
        return len(self.values)

    def index(self) -> Any:
        """A pandas Index."""
        index = optional_module("pandas", "pandas").Index(self.values, name=self.name)
        if self.zone:
            return index.tz_localize("UTC").tz_convert(self.zone)
        return index.to_period(self.period) if self.period else index

    def text(self, k: int) -> str:
        value = self.values[k]
        if self.period or self.zone:
            with contextlib.suppress(TmbciError):  # a saved fit may be opened without pandas
                return str(replace(self, values=self.values[k : k + 1]).index()[0])
        if self.values.dtype.kind == "M":
            return str(np.datetime_as_string(value, "auto"))
        return f"{value:.12g}" if self.values.dtype.kind == "f" else str(value)

    def matches(self, other: "Axis") -> bool:
        kinds = {self.values.dtype.kind, other.values.dtype.kind}
        is_alike = len(kinds) == 1 or kinds == {"i", "f"}
        return is_alike and np.array_equal(self.values, other.values)

    def resized(self, size: int) -> "Axis | None":
        """Cut at its end, or carried on if its steps are regular."""
        if size <= len(self):
            return replace(self, values=self.values[:size])
        if (later := self._following(size - len(self))) is None:
            return None
        return replace(self, values=np.concatenate([self.values, later.astype(self.values.dtype)]))

    def _following(self, count: int) -> Any:
        values, ahead = self.values, np.arange(1, count + 1)
        if values.dtype.kind == "U" or len(values) < 2 or not self.is_ordered:
            return None
        # Months and years differ in length, so their first and last days are counted in months.
        for shift in (np.timedelta64(k, "D") for k in (0, 1) if values.dtype.kind == "M"):
            months = (values + shift).astype("datetime64[M]")
            if (months == values + shift).all() and np.ptp(np.diff(months).astype(int)) == 0:
                return months[-1] + ahead * (months[1] - months[0]) - shift
        steps = np.diff(values)
        sizes = steps.astype(float)
        is_regular = sizes[0] and np.allclose(sizes, sizes[0], rtol=_EVEN, atol=0)
        return values[-1] + ahead * steps[0] if is_regular else None


Axes = tuple[Axis | None, ...]  # one for each axis of an array, or none at all


def fitting(axes: Axes, shape: tuple[int, ...]) -> Axes:
    """Those that an array of this shape can carry."""
    if len(axes) != len(shape):
        return ()
    kept = tuple(a if a and len(a) == size else None for a, size in zip(axes, shape, strict=True))
    return kept if any(kept) else ()


def position_text(axes: Axes, along: int, k: int) -> str:
    axis = axes[along] if axes else None
    return axis.text(k) if axis else str(k)


def element_name(name: str, shape: tuple[int, ...], flat: int, axes: Axes = ()) -> str:
    if not shape:
        return name
    index, axes = np.unravel_index(flat, shape, order="F"), fitting(axes, shape)
    return (
        f"{name}[{', '.join(position_text(axes, *place) for place in enumerate(map(int, index)))}]"
    )
