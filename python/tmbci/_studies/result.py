"""What a coverage study returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._display.axes import COLOURS, panels
from .._display.series import Abscissa
from .._display.tables import Table, Tabular, element_index
from .._support.checks import optional_module
from .._support.labels import Axes
from .._support.types import Floats
from .design import Design
from .scoring import Tally


@dataclass(frozen=True, eq=False, repr=False)
class Coverage(Tabular):
    """How each method did. The dicts go from a method's label to an array shaped as `truth`.

    Attributes:
        coverage: The share of intervals that covered the truth.
        error: Its Monte Carlo standard error.
        bias: The mean of the estimate less the truth.
        width: The mean of upper less lower.
        scored: Per method, the replicates that gave intervals.
        failures: How many replicates failed, for some method or all, by reason.
    """

    name: str
    truth: Floats
    replicates: int
    levels: dict[str, float]
    coverage: dict[str, Floats]
    error: dict[str, Floats]
    bias: dict[str, Floats]
    width: dict[str, Floats]
    scored: dict[str, int]
    failures: dict[str, int]
    _axes: Axes = ()

    @staticmethod
    def _of(design: Design, tally: Tally) -> "Coverage":
        def by_label(rows: Floats) -> dict[str, Floats]:
            arrays = (row.reshape(design.truth.shape, order="F") for row in rows)
            return dict(zip(design.requests, arrays, strict=True))

        counts = np.where(tally.scored, tally.scored, np.nan)[:, None]
        covered, bias, width = tally.sums.transpose(1, 0, 2) / counts
        return Coverage(
            name=design.name,
            truth=design.truth,
            replicates=tally.replicates,
            levels={label: request.level for label, request in design.requests.items()},
            coverage=by_label(covered),
            error=by_label(np.sqrt(covered * (1 - covered) / counts)),
            bias=by_label(bias),
            width=by_label(width),
            scored=dict(zip(design.requests, tally.scored.tolist(), strict=True)),
            failures=dict(tally.failures),
            _axes=design.axes,
        )

    @property
    def methods(self) -> list[str]:
        return list(self.coverage)

    @property
    def failed(self) -> int:
        return sum(self.failures.values())

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row per method and element, indexed by the element."""
        pandas, index = (
            optional_module("pandas", "pandas"),
            element_index(self.truth.shape, self._axes),
        )
        frames = []
        for label in self.methods:
            names = ("coverage", "error", "bias", "width")
            columns = {name: getattr(self, name)[label].ravel(order="F") for name in names}
            known = {"method": label, "truth": self.truth.ravel(order="F")}
            frames.append(pandas.DataFrame(known | columns, index))
        return pandas.concat(frames)

    def plot(self, ax: Any = None, x: ArrayLike | None = None) -> Any:
        """Draw coverage by element, over the range that chance alone gives. Returns the axes."""
        (ax,) = panels(ax)
        along = self._axes[0] if len(self._axes) == 1 else None
        abscissa = Abscissa.of(x, along, self.truth.size)
        for level in set(self.levels.values()):
            chance = 1.96 * np.sqrt(level * (1 - level) / max(self.scored.values()))
            ax.axhspan(level - chance, min(level + chance, 1), color="0.9", zorder=0)
            ax.axhline(level, color="0.3", linestyle="--", linewidth=1)
        style = ".-" if self.truth.ndim < 2 and not abscissa.are_groups else "."
        for k, (label, values) in enumerate(self.coverage.items()):
            colour = COLOURS.get(label, f"C{4 + k}")
            ax.plot(
                abscissa.places,
                values.ravel(order="F"),
                style,
                color=colour,
                label=label,
                linewidth=1,
            )
        ax.set_ylabel(f"coverage of {self.name}", parse_math=False)
        abscissa.mark(ax)
        ax.set_xlabel(abscissa.title, parse_math=False)
        for text in ax.legend(fontsize="small").get_texts():
            text.set_parse_math(False)
        return ax

    def _table(self) -> Table:
        rows = [["", "level", "mean", "worst", "rms miss", "rms bias", "width", "scored"]]
        known = np.isfinite(self.truth) | ~np.isfinite(self.truth).any()
        for label in self.coverage:
            level, values = self.levels[label], self.coverage[label][known]
            figures = [level, values.mean(), values.min(), np.sqrt(np.mean((values - level) ** 2))]
            sizes = [
                np.sqrt(np.mean(self.bias[label][known] ** 2)),
                self.width[label][known].mean(),
            ]
            texts = [f"{x:.3f}" for x in figures] + [f"{x:.4g}" for x in sizes]
            rows.append([label, *texts, str(self.scored[label])])
        error = max(np.nan_to_num(errors[known]).mean() for errors in self.error.values())
        lines = [
            f"Coverage of {self.name} ({self.truth.size} elements) in {self.replicates} "
            f"replicates, of which {self.failed} failed",
            f"One element's Monte Carlo error is about {error:.3f}, which is the floor of rms miss",
        ]
        return Table(
            lines, rows, [f"{count} failed: {why}" for why, count in self.failures.items()]
        )
