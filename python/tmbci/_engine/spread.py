"""Covariances of the random effects, which need not be formed to be used."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._core import Factor
from .._errors import TmbciError
from .._support.lazy import lazy
from .._support.types import Floats
from .symmetric import Sparse, Symmetric

_BATCH_ENTRIES = 4_000_000  # 32 MB
_DENSE_GAIN = 100  # an entry of a dense product costs this much less than one that is looked up
_SHORT_ROW = 100  # pairs of effects, which are always quicker to look up than to solve for
_FEW_ROWS = 4  # whose solves cost less than the selected inverse


class Spread(Protocol):
    """A covariance M of the random effects."""

    def __matmul__(self, x: Floats) -> Floats: ...

    def variances(self, rows: Sparse | None = None) -> Floats:
        """The diagonal of A M A' for compressed rows A, or of M itself."""


def dense_batches(rows: Sparse) -> Iterator[tuple[slice, Floats]]:
    """Runs of sparse rows, each with their transpose as a dense matrix of bounded size."""
    batch = max(1, _BATCH_ENTRIES // max(rows.shape[1], 1))
    for first in range(0, rows.shape[0], batch):
        run = slice(first, first + batch)
        yield run, rows[run].toarray(order="C").T


def _variances_by_products(spread: Spread, rows: Sparse) -> Floats:
    result = np.empty(rows.shape[0])
    for run, columns in dense_batches(rows):
        result[run] = np.einsum("ij,ij->j", columns, spread @ columns)
    return result


@dataclass(frozen=True)
class Dense:
    matrix: Floats

    def __matmul__(self, x: Floats) -> Floats:
        return self.matrix @ x

    def variances(self, rows: Sparse | None = None) -> Floats:
        return self.matrix.diagonal().copy() if rows is None else _variances_by_products(self, rows)


class Inverse:
    """K, the inverse of a positive definite matrix; or K E K, with a `filling` E."""

    def __init__(
        self, matrix: Symmetric, filling: Symmetric | None = None, factor: Factor | None = None
    ) -> None:
        self.matrix, self._filling = matrix, filling
        factor = factor or matrix.factorise()
        if not factor:
            raise TmbciError(
                "The Hessian of the random effects is too close to singular to invert. Rescale the "
                "effects, or hold with map= a variance that is heading to zero."
            )
        self.factor = factor

    def around(self, filling: Symmetric) -> "Inverse":
        if filling.structure.entries > self.matrix.structure.entries:
            return Inverse(self.matrix.on(filling.structure), filling)
        return Inverse(self.matrix, filling.on(self.matrix.structure), self.factor)

    def __matmul__(self, x: Floats) -> Floats:
        x = self.factor.solve(x)
        return self.factor.solve(self._filling @ x) if self._filling else x

    @lazy
    def selected(self) -> Symmetric:
        """Its entries within the matrix's pattern."""
        structure, values = self.matrix.structure, self.matrix.values
        if not self._filling:
            return Symmetric(structure, self.factor.selected_inverse())
        tangent = self.factor.selected_inverse_tangent(values, self._filling.values)
        return Symmetric(structure, -tangent)

    def diagonal_of_product(self, other: Symmetric) -> Floats:
        if other.structure.entries > self.matrix.structure.entries:
            return Inverse(self.matrix.on(other.structure)).diagonal_of_product(other)
        structure = self.matrix.structure
        products = self.selected.values * other.on(structure).values
        return structure.multiply(products, np.ones(structure.size))

    def variances(self, rows: Sparse | None = None) -> Floats:
        """Short rows read the selected inverse; a row that links many effects costs a solve."""
        if rows is None:
            return self.selected.diagonal()
        count, size = rows.shape
        pairs = np.diff(rows.indptr).astype(float) ** 2
        if size < count and size * size < min(_BATCH_ENTRIES, pairs.mean() * _DENSE_GAIN):
            return Dense(self @ np.eye(size)).variances(rows)
        is_long = (pairs > max(2 * self.matrix.structure.entries, _SHORT_ROW)) | (
            count <= _FEW_ROWS
        )
        if not is_long.any():
            return self._read(rows)
        result = np.empty(count)
        result[is_long] = _variances_by_products(self, rows[is_long])
        if not is_long.all():
            result[~is_long] = self._read(rows[~is_long])
        return result

    def _read(self, rows: Sparse) -> Floats:
        structure, parts = self.matrix.structure, (rows.indptr, rows.indices, rows.data)
        forms = structure.quadratic_forms(self.selected.values, *parts)
        if forms is not None:
            return forms
        wider = Inverse(self.matrix.on(structure.joined(rows.indptr, rows.indices)))
        return (wider.around(self._filling) if self._filling else wider)._read(rows)
