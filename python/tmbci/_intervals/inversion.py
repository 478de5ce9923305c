"""Two ways to invert the strong part of B = inverse(H) D. Each gives K, P and M."""

import math
from collections.abc import Callable

import numpy as np
import scipy.linalg
import scipy.sparse

from .._engine.spread import Dense, Inverse, Spread
from .._engine.symmetric import Sparse, Symmetric
from .._support.lazy import lazy
from .._support.types import Floats
from .information import NullSpace

_DENSE = 0.05  # the share of nonzeros past which dense algebra is quicker
_IN_RANGE = 1e-10  # relative: a part in the null space that is only rounding
_LANCZOS_STEPS, _RISK = 500, 1e-6  # the second is the chance of a wrong answer
_EXHAUSTED = 1e-12  # of the largest eigenvalue: the vectors so far span all that can be reached


class Truncation:
    """From the dense SVD of B, keeping its first `strong` singular values."""

    def __init__(self, svd: "Decomposition", strong: int) -> None:
        H_inverse, weak = svd.H_inverse, svd.V[:, strong:]
        scaled = svd.V[:, :strong] / svd.values[:strong]
        self._K: Floats = scaled @ (svd.U[:, :strong].T @ H_inverse)
        self._P: Floats = weak @ weak.T
        # K D = I - P, so M = (I - P) K' + X + X' + P inverse(H) P, with X = (I - P) inverse(H) P.
        kept, right = np.eye(len(weak)) - self._P, H_inverse @ self._P
        half = kept @ self._K.T / 2 + right - self._P @ right / 2
        self.M: Spread = Dense(half + half.T)

    def K(self, x: Floats) -> Floats:
        return self._K @ x

    K_of_data = K

    def P(self, x: Floats) -> Floats:
        return self._P @ x


class Decomposition:
    def __init__(self, H_inverse: Inverse, D: Symmetric) -> None:
        self.H_inverse = H_inverse @ np.eye(D.structure.size)
        self.B = (D @ self.H_inverse).T
        self.U, self.values, transposed = np.linalg.svd(self.B)
        self.V = transposed.T


class RankRule:
    """Every nonzero singular value is strong, so P projects on the null space of D.

    With R = I - P and G a generalised inverse of D, M = inverse(H) + R (G - inverse(H)) R.
    """

    def __init__(self, H_inverse: Inverse, null: NullSpace) -> None:
        self._H_inverse, self._H, self._null = H_inverse, H_inverse.matrix, null
        self._G = Inverse(self._null.completed)
        self.rank = self._H.structure.size - self._null.dimension
        self.M: Spread = self if self._null.dimension else self._G

    def P(self, x: Floats) -> Floats:
        wide, projector = self._null.wide, self._null.projector
        if isinstance(projector, np.ndarray):
            return np.asarray((x.T * projector).T)
        return np.asarray(wide @ (wide.T @ x) + (0 if projector is None else projector @ x))

    def _pseudoinverse(self, x: Floats) -> Floats:
        y = self._G @ (x - self.P(x))
        return y - self.P(y)

    K_of_data = _pseudoinverse  # K within the range of D

    @lazy
    def _lift(self) -> Callable[[Floats], Floats]:
        """x -> N inverse(N' H^2 N) N' x, for a basis N of the null space."""
        from scipy.sparse.linalg import splu

        size, parts = self._H.structure.size, self._null.bases
        if isinstance(mask := self._null.projector, np.ndarray):
            parts = [scipy.sparse.eye_array(size, format="csc")[:, mask]]
        N: Sparse = scipy.sparse.hstack(
            [*parts, scipy.sparse.csc_array(self._null.wide)], format="csc"
        )
        if N.nnz > _DENSE * size * N.shape[1]:
            dense = N.toarray()
            root = scipy.linalg.solve_triangular(
                np.linalg.qr(self._H @ dense, "r"), dense.T, trans=1
            )
            return lambda x: root.T @ (root @ x)
        HN = self._H.to_scipy() @ N
        factor = splu((HN.T @ HN).tocsc())
        return lambda x: N @ factor.solve(N.T @ x)

    def K(self, x: Floats) -> Floats:
        """The shortest y that minimises |inverse(H) (x - D y)|."""
        if not self._null.dimension:
            return self._G @ x
        if (np.abs(self.P(x)).max(axis=0) > _IN_RANGE * np.abs(x).max(axis=0)).any():
            x = x - self._H @ (self._H @ self._lift(x))
        return self._pseudoinverse(x)

    def _K_transposed(self, x: Floats) -> Floats:
        y = self._pseudoinverse(x)
        return y - self._lift(self._H @ (self._H @ y)) if self._null.dimension else y

    def __matmul__(self, x: Floats) -> Floats:
        kept = x - self.P(x)
        y = self._G @ kept - self._H_inverse @ kept
        return self._H_inverse @ x + y - self.P(y)

    def variances(self, rows: Sparse | None = None) -> Floats:
        H_inverse, projector, wide = self._H_inverse, self._null.projector, self._null.wide
        if isinstance(projector, np.ndarray):
            if rows is None:
                return np.where(projector, H_inverse.variances(), self._G.variances())
            projector = scipy.sparse.diags_array(projector.astype(float), format="csr")
        kept = rows
        if projector is not None:
            every = scipy.sparse.eye_array(len(wide), format="csr") if rows is None else rows
            kept = (every - every @ projector).tocsr()
        result = self._G.variances(kept)
        if projector is not None:
            result += H_inverse.variances(rows) - H_inverse.variances(kept)
        if wide.shape[1]:
            moved = self._G @ wide - H_inverse @ wide
            left, right = (wide, moved) if kept is None else (kept @ wide, kept @ moved)
            result += np.einsum("ij,ij->i", left, left @ (wide.T @ moved) - 2 * right)
        return result

    def agrees_with(self, cutoff: float) -> bool:
        """Whether exactly the nonzero singular values of B exceed the cutoff.

        The least of them is 1 / |K H|, and |K H| is at most |pseudoinverse(D) H|.
        """
        H, completed, mask = self._H, self._null.completed, self._null.projector
        if isinstance(mask, np.ndarray):  # D is diagonal
            d = completed.diagonal()
            inverse = np.where(mask, 0, 1 / d)
            sums = H.absolute() @ np.array([np.ones(d.size), inverse]).T
            if (sums[:, 0] * inverse).max() * sums[:, 1].max() * cutoff**2 < 1:
                return True
        return _is_under(
            lambda x: H @ self._K_transposed(self.K(H @ x)), H.structure.size, cutoff**-2
        )


def _is_under(multiply: Callable[[Floats], Floats], size: int, limit: float) -> bool:
    """Whether the largest eigenvalue of a semidefinite operator is under `limit`, by Lanczos.

    From a random start, the estimate after k steps is low by a share of more than
    (log(1.65 sqrt(size) / p) / (2 k - 1))^2 with a probability under p.
    """
    vector, previous = np.random.default_rng(0).normal(size=size), np.zeros(size)
    vector /= np.linalg.norm(vector)
    diagonal: list[float] = []
    beside = [0.0]
    for steps in range(1, _LANCZOS_STEPS):
        following = multiply(vector) - beside[-1] * previous
        diagonal.append(float(following @ vector))
        following -= diagonal[-1] * vector
        largest = scipy.linalg.eigvalsh_tridiagonal(diagonal, beside[1:])[-1]
        beside.append(float(np.linalg.norm(following)))
        shortfall = (math.log(1.65 * math.sqrt(size) / _RISK) / (2 * steps - 1)) ** 2
        if not largest < limit:
            return False
        if largest < limit * (1 - shortfall) or beside[-1] <= _EXHAUSTED * largest:
            break
        vector, previous = following / beside[-1], vector
    return True
