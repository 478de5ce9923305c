"""What `Model.terms` returns."""

import dataclasses
import os
from typing import Any

from ._display.tables import Table, Tabular
from ._engine.split import Row
from ._support.checks import optional_module


class Terms(Tabular):
    """The lines that add terms in random effects. One that adds to both sides has two rows."""

    def __init__(self, rows: list[Row]) -> None:
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows)

    def to_frame(self) -> Any:
        """A pandas DataFrame of `file`, `line`, `side`, `count` and `text`.

        `side` is "prior", "data" or "unsure". `Model` takes any of its rows as `prior`.
        """
        columns = [field.name for field in dataclasses.fields(Row)]
        rows = map(dataclasses.astuple, self._rows)
        return optional_module("pandas", "pandas").DataFrame(rows, columns=columns)

    def _table(self) -> Table:
        width = min(max((len(row.text) for row in self._rows), default=4), 100)
        rows = [
            [
                os.path.basename(r.file),
                str(r.line),
                r.side,
                str(r.count),
                f"{r.text:{width}.{width}}",
            ]
            for r in self._rows
        ]
        return Table([], [["file", "line", "side", "count", f"{'text':{width}}"], *rows])
