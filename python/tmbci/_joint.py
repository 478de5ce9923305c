"""The joint objective of fixed and random effects, for samplers and other optimisers."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from . import _core
from ._engine.blas import serial_blas
from ._engine.normaliser import PriorLaplace
from ._engine.symmetric import Sparse, both_triangles
from ._engine.tapes import Tapes
from ._support.lazy import lazy
from ._support.types import Floats


class Joint:
    """The template's objective at `x`, all free parameters in the template's order.

    Each member is computed when first asked for. It unpacks as (value, gradient, hessian), and
    `float()` gives its value. With `normalize=`, it includes the prior's normalising constant.
    """

    def __init__(self, tapes: Tapes, theta: Floats, psi: Floats, threads: int) -> None:
        self._tapes, self._theta, self._psi, self._threads = tapes, theta, psi, threads

    def _evaluator(self) -> _core.Evaluator:
        """A new one, since threads may ask for different members at once."""
        return _core.Evaluator(self._tapes.objective, self._threads)

    def _prior(self) -> PriorLaplace | None:
        return self._tapes.prior_laplace(self._threads)

    @property
    def x(self) -> Floats:
        return self._tapes.layout.join(self._theta, self._psi)

    @lazy
    def value(self) -> float:
        with serial_blas:
            value = self._evaluator().evaluate(self._theta, self._psi, False)[0]
            constant = prior.value(self._theta) if (prior := self._prior()) else 0
        return value - constant if math.isfinite(constant) else math.inf

    @lazy
    def gradient(self) -> Floats:
        with serial_blas:
            fixed, random = self._evaluator().gradient(self._theta, self._psi)
            if prior := self._prior():
                fixed -= prior.gradient_at(self._theta)
        return self._tapes.layout.join(fixed, random)

    @lazy
    def hessian(self) -> Sparse:
        """A SciPy sparse array. It is exact, except that `normalize=` adds a differenced part."""
        x, objective = self.x, self._tapes.whole_objective
        with serial_blas:
            values = _core.Evaluator(objective, self._threads).evaluate(x[:0], x, True)[2]
            matrix = both_triangles(x.size, *objective.coordinates(), values)
            if prior := self._prior():
                block = scipy.sparse.coo_array(prior.hessian(self._theta))
                places = np.flatnonzero(~self._tapes.layout.is_random)
                entries = block.data, (places[block.row], places[block.col])
                matrix -= scipy.sparse.csc_array(entries, shape=matrix.shape)
        return matrix

    def __float__(self) -> float:
        return self.value

    def __iter__(self) -> Iterator[Any]:
        return (getattr(self, name) for name in ("value", "gradient", "hessian"))

    def __repr__(self) -> str:
        return f"<Joint objective {self.value:.10g} of {self.x.size} parameters>"
