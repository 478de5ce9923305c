"""What `Fit.shrinkage` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .._lazy import lazy
from .._matrices import Sparse
from .._plots import draw_singular_values
from .._types import Floats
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
        return draw_singular_values(self.singular_values, cutoff, ax)
