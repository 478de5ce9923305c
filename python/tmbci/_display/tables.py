"""Tables for terminals, notebooks and pandas."""

import abc
import html
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.checks import optional_module
from .._support.labels import Axes
from .._support.text import printable
from .._support.types import Floats

_ENDS = 5  # rows shown at each end of a long table
ALL_ROWS = 500  # for fixed effects, which are shown whole unless they are more than this


@dataclass(frozen=True)
class Table:
    lines: Sequence[str]  # above it
    rows: Sequence[Sequence[str]]  # the first is the header
    notes: Sequence[str] = ()  # below it

    @staticmethod
    def abridged(
        lines: Sequence[str],
        label: Callable[[int], str],
        columns: Mapping[str, Floats],
        most: int = 30,
        notes: Sequence[str] = (),
    ) -> "Table":
        size = len(next(iter(columns.values())))
        shown = range(size) if size <= most else [*range(_ENDS), *range(size - _ENDS, size)]
        rows = [[label(k), *(f"{column[k]:.6g}" for column in columns.values())] for k in shown]
        if size > most:
            rows.insert(_ENDS, ["...", *[""] * len(columns)])
        return Table(lines, [["", *columns], *rows] if rows else [], notes)

    def __str__(self) -> str:
        rows = [[printable(cell) for cell in row] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        body = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in rows
        ]
        parts = self.lines, body, self.notes
        return printable("\n\n".join("\n".join(part) for part in parts if part))

    def html(self) -> str:
        def tags(tag: str, texts: Sequence[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        rows = [f"<tr>{tags('td' if k else 'th', row)}</tr>" for k, row in enumerate(self.rows)]
        return f"{tags('div', self.lines)}<table>{''.join(rows)}</table>{tags('p', self.notes)}"


class Tabular(abc.ABC):
    """A result that shows as a table."""

    @abc.abstractmethod
    def _table(self) -> Table: ...

    def summary(self) -> str:
        """The text that `print` shows, which is a table in a notebook."""
        return Text.of(self._table())

    def __repr__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table().html()


class Plain(str):
    """Text that shows without quotes."""

    def __repr__(self) -> str:
        return str(self)


class Text(Plain):
    """A table's text, which shows as a table in a notebook."""

    _table: Table

    @classmethod
    def of(cls, table: Table) -> "Text":
        text = cls(table)
        text._table = table
        return text

    def _repr_html_(self) -> str:
        return self._table.html()


def element_index(shape: tuple[int, ...], axes: Axes = ()) -> Any:
    """A pandas index of the labels or the positions in an array, in column-major order."""
    pandas, size = optional_module("pandas", "pandas"), int(np.prod(shape))
    if len(shape) < 2:
        return axes[0].index() if axes and axes[0] else pandas.RangeIndex(size)
    positions = np.unravel_index(np.arange(size), shape, order="F")
    return pandas.MultiIndex.from_arrays(
        [a.index()[k] if a else k for a, k in itertools.zip_longest(axes, positions)]
    )
