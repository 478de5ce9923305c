"""What `Fit.intervals` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.special
from numpy.typing import ArrayLike

from .._display.tables import Table, Tabular, element_index
from .._errors import TmbciError
from .._inputs.parameters import element_name
from .._support.checks import optional_module
from .._support.lazy import lazy
from .._support.types import Floats
from .bands import draw_bands


@dataclass(frozen=True, eq=False, repr=False)
class Intervals(Tabular):
    """Estimates with standard errors and limits, as arrays in the template's shape.

    Attributes:
        method: The method that was used, never "auto".
        negative_directions: How many negative curvatures of the data the method set to zero.
        df: Satterthwaite's degrees of freedom with quantile="t", and otherwise None.
    """

    name: str
    method: str
    level: float
    estimate: Floats
    se: Floats
    negative_directions: int
    df: Floats | None
    _cov: Callable[[], Floats] | None = field(repr=False)
    _support: Callable[[], Floats] | None = field(repr=False)

    @property
    def lower(self) -> Floats:
        return np.asarray(self.estimate - self._half_width)

    @property
    def upper(self) -> Floats:
        return np.asarray(self.estimate + self._half_width)

    @property
    def _half_width(self) -> Floats:
        tail = (1 - self.level) / 2
        quantile = (
            scipy.special.ndtri(tail) if self.df is None else scipy.special.stdtrit(self.df, tail)
        )
        return np.asarray(-quantile * self.se)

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
        columns = self._columns()
        if self.support is not None:
            columns["support"] = self.support.ravel(order="F")
        return optional_module("pandas", "pandas").DataFrame(
            columns, element_index(self.estimate.shape)
        )

    def plot(self, ax: Any = None, x: ArrayLike | None = None) -> Any:
        """Draw the estimate and its band, with a panel per row of a matrix. Returns the axes."""
        return draw_bands([self], ax, x)

    def _table(self) -> Table:
        title = f"{100 * self.level:g}% {self.method} intervals for {self.name}"
        if self.negative_directions:
            title += f" ({self.negative_directions} negative curvatures set to zero)"
        return Table.abridged(
            [title], lambda k: element_name(self.name, self.estimate.shape, k), self._columns()
        )
