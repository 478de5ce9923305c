"""An ADREPORTed or a REPORTed quantity, as a function of the effects."""

import numpy as np
import scipy.sparse

from .. import _core
from .._engine.symmetric import Sparse
from .._support.types import Floats


class Derived:
    """Its derivatives are those at the point of the last `evaluate`."""

    def __init__(self, function: _core.Function) -> None:
        self._function, self.tangent = function, function.tangent
        self.reads_random, self.is_curved = function.reads_random, function.is_curved
        self._theta = self._psi = np.zeros(0)
        self._values: Floats | None = None
        self._jacobian: Sparse | None = None

    def evaluate(self, theta: Floats, psi: Floats) -> Floats:
        same_theta = self._values is not None and np.array_equal(theta, self._theta)
        if self._values is None or not (same_theta and np.array_equal(psi, self._psi)):
            if self.is_curved or not same_theta:
                self._jacobian = None
            self._values = None  # in case this is interrupted
            self._theta, self._psi = theta.copy(), psi.copy()
            self._values = self._function.evaluate(theta, psi)
        return self._values.copy()

    def jacobian(self) -> Sparse:
        """In the random effects."""
        if self._jacobian is None:
            parts = self._function.random_jacobian()
            shape = parts[2].size - 1, self._psi.size
            self._jacobian = scipy.sparse.csr_array(parts, shape=shape)
        return self._jacobian

    def slopes(self, G: Floats | None) -> Floats:
        """g_theta + g_psi G, where G is None if it reads no random effect."""
        slopes = self._function.fixed_jacobian()
        if G is not None:
            slopes += _product(self.jacobian(), G)
        # Along one direction, a zero keeps an infinite slope out of the result.
        for k in np.flatnonzero(~np.isfinite(slopes).all(axis=0)).tolist():
            unit = np.eye(1, self._theta.size, k)[0]
            slopes[:, k] = self.tangent(unit, self._psi if G is None else G[:, k])
        return slopes


def _product(rows: Sparse, G: Floats) -> Floats:
    """SciPy would copy all of a column-major G, of which a quantity may read little."""
    if rows.nnz >= len(G):
        return np.asarray(rows @ G)
    compact = rows.data, np.arange(rows.nnz), rows.indptr
    return np.asarray(scipy.sparse.csr_array(compact, (rows.shape[0], rows.nnz)) @ G[rows.indices])
