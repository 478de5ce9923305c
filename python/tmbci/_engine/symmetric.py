"""Sparse symmetric matrices on the core's patterns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from .._core import Factor, Structure
from .._support.types import Floats, Ints

Sparse = Any  # a SciPy sparse array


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

    def scaled(self, scales: Floats) -> "Symmetric":
        """With both its rows and its columns multiplied by these."""
        rows, columns = self.structure.coordinates()
        return Symmetric(self.structure, self.values * scales[rows] * scales[columns])

    def absolute(self) -> "Symmetric":
        return Symmetric(self.structure, np.abs(self.values))

    def diagonal(self) -> Floats:
        return self.values[self.structure.diagonal()]

    def is_diagonal(self) -> bool:
        return bool(np.count_nonzero(self.values) == np.count_nonzero(self.diagonal()))

    def factorise(self) -> Factor | None:
        """None unless the matrix is positive definite."""
        return self.structure.factorise(self.values)

    def to_scipy(self) -> Sparse:
        return both_triangles(self.structure.size, *self.structure.coordinates(), self.values)


def both_triangles(size: int, rows: Ints, columns: Ints, values: Floats) -> Sparse:
    below = rows != columns
    places = np.r_[rows, columns[below]], np.r_[columns, rows[below]]
    return scipy.sparse.csc_array((np.r_[values, values[below]], places), shape=(size, size))
