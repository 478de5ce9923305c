"""What `Fit.shrinkage` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._display.axes import panels
from .._engine.symmetric import Sparse
from .._support.checks import number_between
from .._support.lazy import lazy
from .._support.types import Floats
from .options import CUTOFF


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """How far the prior pulls the mode: to first order E[mode] = B psi + (I - B) mu.

    Attributes:
        H, Q: The Hessians of the objective and of the prior in the random effects, SciPy sparse.
        negative_directions: How many negative curvatures of the data were set to zero in H, as
            the corrected intervals do.
    """

    H: Sparse
    Q: Sparse
    negative_directions: int
    _decompose: Callable[[], tuple[Floats, Floats]] = field(repr=False)

    @lazy
    def _dense(self) -> tuple[Floats, Floats]:
        return self._decompose()

    @property
    def B(self) -> Floats:
        """I - inverse(H) Q, dense."""
        return self._dense[0]

    @property
    def singular_values(self) -> Floats:
        """Those of B, largest first."""
        return self._dense[1]

    def plot(self, ax: Any = None, cutoff: float = CUTOFF) -> Any:
        """Draw the singular values against the cutoff. Returns the axes."""
        cutoff = number_between(cutoff, "cutoff", 0, np.inf)
        values, (ax,) = self.singular_values, panels(ax)
        label = f"cutoff {cutoff:g}: {np.sum(values > cutoff)} are strong"
        ax.plot(np.arange(1, values.size + 1), values, ".-", label="singular values of B")
        ax.axhline(cutoff, color="C3", linestyle="--", label=label)
        ax.set(xlabel="rank", ylabel="singular value", ylim=(0, None))
        ax.legend()
        return ax
