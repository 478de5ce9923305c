"""Sparse symmetric matrices on the core's patterns, and covariances that are never formed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import scipy.sparse
from scipy.linalg.lapack import dsyevd

from ._core import Factor, Structure
from ._errors import TmbciError
from ._lazy import lazy
from ._types import Floats, Ints

Sparse = Any  # a SciPy sparse array

_BATCH_ENTRIES = 4_000_000


def eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """As numpy.linalg.eigh, without the checks that cost more than a small matrix does."""
    if not matrix.size:
        return np.zeros(0), matrix
    values, vectors, _ = dsyevd(matrix)
    return values, vectors


def locate(structure: Structure, rows: Ints, columns: Ints) -> tuple[Structure, Ints]:
    """A structure that also holds these entries, and their positions in it."""
    positions = structure.find(rows, columns)
    if positions.min(initial=0) >= 0:
        return structure, positions
    pairs = np.column_stack([rows, columns])[positions < 0]
    structure = structure.joined(2 * np.arange(len(pairs) + 1), pairs.ravel())
    return structure, structure.find(rows, columns)


@dataclass(frozen=True)
class Symmetric:
    """A lower triangle. Of two matrices that are combined, one's pattern holds the other's."""

    structure: Structure
    values: Floats

    @staticmethod
    def within(structure: Structure, rows: Ints, columns: Ints, values: Floats) -> "Symmetric":
        """From the entries of one triangle, on `structure` or an extension of it."""
        return Symmetric.at(*locate(structure, rows, columns), values)

    @staticmethod
    def at(structure: Structure, positions: Ints, values: Floats) -> "Symmetric":
        stored = np.zeros(structure.entries)
        stored[positions] = values
        return Symmetric(structure, stored)

    def on(self, structure: Structure) -> "Symmetric":
        if structure is self.structure:
            return self
        return Symmetric.within(structure, *self.structure.coordinates(), self.values)

    def __add__(self, other: "Symmetric") -> "Symmetric":
        structure = max(self.structure, other.structure, key=lambda s: s.entries)
        return Symmetric(structure, self.on(structure).values + other.on(structure).values)

    def __sub__(self, other: "Symmetric") -> "Symmetric":
        return self + -1 * other

    def __rmul__(self, scale: float) -> "Symmetric":
        return Symmetric(self.structure, scale * self.values)

    def __matmul__(self, x: Floats) -> Floats:
        return self.structure.multiply(self.values, x)

    def plus(self, matrix: Sparse) -> "Symmetric":
        lower = scipy.sparse.tril(matrix, format="coo")
        return self + Symmetric.within(self.structure, lower.row, lower.col, lower.data)

    def shifted(self, amounts: Floats | float) -> "Symmetric":
        """With `amounts` added to the diagonal."""
        values = self.values.copy()
        values[self.structure.diagonal()] += amounts
        return Symmetric(self.structure, values)

    def absolute(self) -> "Symmetric":
        return Symmetric(self.structure, np.abs(self.values))

    def diagonal(self) -> Floats:
        return self.values[self.structure.diagonal()]

    def factorise(self) -> Factor | None:
        """None unless the matrix is positive definite."""
        return self.structure.factorise(self.values)

    def to_scipy(self) -> Sparse:
        return both_triangles(self.structure.size, *self.structure.coordinates(), self.values)


def both_triangles(size: int, rows: Ints, columns: Ints, values: Floats) -> Sparse:
    below = rows != columns
    places = np.r_[rows, columns[below]], np.r_[columns, rows[below]]
    return scipy.sparse.csc_array((np.r_[values, values[below]], places), shape=(size, size))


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
        if size < count and size * size < min(_BATCH_ENTRIES, pairs.mean() * 100):
            return Dense(self @ np.eye(size)).variances(rows)
        is_long = (pairs > max(2 * self.matrix.structure.entries, 100)) | (count <= 4)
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
