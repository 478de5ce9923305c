"""What `Fit.intervals` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._display.bands import draw_bands
from .._display.tables import Table, Tabular, element_index
from .._errors import TmbciError
from .._support.checks import optional_module
from .._support.labels import Axes, element_name
from .._support.lazy import lazy
from .._support.types import Bools, Floats
from .limits import quantile
from .transform import mapped, transformed_name


@dataclass(frozen=True, eq=False, repr=False)
class Intervals(Tabular):
    """Estimates with standard errors and limits, as arrays in the template's shape.

    Attributes:
        method: The method that was used, never "auto".
        negative_directions: How many negative curvatures of the data the method set to zero.
        df: Satterthwaite's degrees of freedom if the quantiles are Student's, and otherwise None.
        totals: Which elements were treated as totals over many effects, and so are centred on their
            mean given the data.
        simultaneous: Whether the level is that of holding all elements at once.
    """

    name: str
    method: str
    level: float
    estimate: Floats
    se: Floats
    negative_directions: int
    df: Floats | None
    _cov: Callable[[], Floats] | None = field(repr=False)
    _support: Callable[[], Floats | None] | None = field(repr=False)
    totals: Bools = field(default_factory=lambda: np.zeros((), bool))
    simultaneous: bool = False
    _limits: tuple[Floats, Floats] | None = field(default=None, repr=False)
    _note: str = field(default="", repr=False)
    _axes: Axes = field(default=(), repr=False)

    @property
    def lower(self) -> Floats:
        return self._limit(0)

    @property
    def upper(self) -> Floats:
        return self._limit(1)

    def _limit(self, side: int) -> Floats:
        if self._limits:
            return self._limits[side].copy()
        half = quantile((1 - self.level) / 2, self.df) * self.se
        return np.asarray(self.estimate + half if side else self.estimate - half)

    def transform(self, function: Callable[[Floats], ArrayLike]) -> "Intervals":
        """With the estimate and both ends mapped through a rising or a falling function of arrays.

        The coverage stays as it is. `se` and `cov()` follow by the delta method.
        """
        estimate, lower, upper, slope = mapped(function, self)
        flat, cov = slope.ravel(order="F"), self._cov
        return replace(
            self,
            name=transformed_name(function, self.name),
            estimate=estimate,
            se=np.asarray(np.abs(slope) * self.se),
            _limits=(lower, upper),
            _cov=cov and (lambda: cov() * np.outer(flat, flat)),
            _support=lambda: self.support,
        )

    @lazy
    def support(self) -> Floats | None:
        """The diagonal of B: near 1 where the data decide an effect, near 0 where the prior does.

        None unless the intervals are of a random effect, in a model with `prior` or `observations`.
        """
        return self._support() if self._support else None

    def cov(self) -> Floats:
        """The whole mean squared error matrix, over the elements in column-major order."""
        if not self._cov:
            raise TmbciError("Pickled intervals keep no covariance. Pickle the fit, and ask it.")
        return self._cov()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"support": self.support, "_cov": None, "_support": None}

    def _columns(self) -> dict[str, Floats]:
        names = ("estimate", "se", "lower", "upper")
        return {name: getattr(self, name).ravel(order="F") for name in names}

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row per element, in column-major order."""
        columns: dict[str, Any] = self._columns()
        if self.support is not None:
            columns["support"] = self.support.ravel(order="F")
        if self.totals.any():
            columns["total"] = self.totals.ravel(order="F")
        return optional_module("pandas", "pandas").DataFrame(
            columns, element_index(self.estimate.shape, self._axes)
        )

    def plot(self, ax: Any = None, x: ArrayLike | None = None) -> Any:
        """Draw the estimate and its band, with a panel per row of a matrix. Returns the axes."""
        return draw_bands([self], ax, x)

    def _table(self) -> Table:
        kind = "simultaneous " * self.simultaneous + self.method
        title, lines = (
            f"{100 * self.level:g}% {kind} intervals for {self.name}",
            [self._note] * bool(self._note),
        )
        if self.negative_directions:
            title += f" ({self.negative_directions} negative curvatures set to zero)"
        if self.totals.any():
            lines.append(
                f"{self.totals.sum()} of {self.totals.size} are totals over many effects, centred "
                "on their mean given the data"
            )
        if self.df is not None and (self.df < np.inf).any():
            lines.append(
                f"Student's quantiles, with {np.nanmin(self.df):.3g} or more degrees of freedom"
            )
        return Table.abridged(
            [title, *lines],
            lambda k: element_name(self.name, self.estimate.shape, k, self._axes),
            self._columns(),
        )
