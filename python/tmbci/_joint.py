"""The joint objective of fixed and random effects, for samplers and other optimisers."""

from collections.abc import Iterator
from typing import Any

from . import _core
from ._engine.symmetric import Sparse, both_triangles
from ._engine.tapes import Tapes
from ._engine.threads import serial_blas
from ._support.lazy import lazy
from ._support.types import Floats


class Joint:
    """The template's objective at `x`, all free parameters in the template's order.

    Each member is computed when first asked for. It unpacks as (value, gradient, hessian), and
    `float()` gives its value.
    """

    def __init__(self, tapes: Tapes, theta: Floats, psi: Floats, threads: int) -> None:
        self._tapes, self._theta, self._psi, self._threads = tapes, theta, psi, threads

    def _evaluator(self) -> _core.Evaluator:
        """A new one, since threads may ask for different members at once."""
        return _core.Evaluator(self._tapes.objective, self._threads)

    @property
    def x(self) -> Floats:
        return self._tapes.layout.join(self._theta, self._psi)

    @lazy
    def value(self) -> float:
        with serial_blas:
            return self._evaluator().evaluate(self._theta, self._psi, False)[0]

    @lazy
    def gradient(self) -> Floats:
        with serial_blas:
            return self._tapes.layout.join(*self._evaluator().gradient(self._theta, self._psi))

    @lazy
    def hessian(self) -> Sparse:
        """Exact, as a SciPy sparse array."""
        x, objective = self.x, self._tapes.whole_objective
        with serial_blas:
            values = _core.Evaluator(objective, self._threads).evaluate(x[:0], x, True)[2]
        return both_triangles(x.size, *objective.coordinates(), values)

    def __float__(self) -> float:
        return self.value

    def __iter__(self) -> Iterator[Any]:
        return (getattr(self, name) for name in ("value", "gradient", "hessian"))

    def __repr__(self) -> str:
        return f"<Joint objective {self.value:.10g} of {self.x.size} parameters>"
