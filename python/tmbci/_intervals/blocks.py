"""A sparse symmetric matrix as its connected blocks, the small ones diagonalised."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from .._core import Structure
from .._engine.symmetric import Sparse, Symmetric
from .._support.types import Bools, Floats, Ints


class Spectra(NamedTuple):
    """Blocks of one size."""

    members: Ints  # (blocks, size)
    values: Floats  # (blocks, size), ascending
    vectors: Floats  # (blocks, size, size)

    @staticmethod
    def of(members: Ints, lower: Floats) -> "Spectra":
        return Spectra(members, *np.linalg.eigh(lower))

    def where(self, kept: Bools) -> "Spectra":
        return Spectra(self.members[kept], self.values[kept], self.vectors[kept])

    def negative_part(self, size: int) -> Sparse:
        """What, added to these blocks, sets their negative eigenvalues to zero."""
        return self.compose(np.maximum(-self.values, 0), size)

    def compose(self, values: Floats, size: int) -> Sparse:
        """The matrix with these blocks' eigenvectors and other eigenvalues."""
        used = values.any(axis=1)
        members, vectors = self.members[used], self.vectors[used]
        blocks = (vectors * values[used, None, :]) @ vectors.transpose(0, 2, 1)
        rows, columns = np.broadcast_arrays(members[:, :, None], members[:, None, :])
        return scipy.sparse.csr_array(
            (blocks.ravel(), (rows.ravel(), columns.ravel())), (size, size)
        )

    def basis(self, tolerance: float, size: int) -> Sparse:
        block, k = np.nonzero(self.values <= tolerance)
        starts = self.members.shape[1] * np.arange(k.size + 1)
        parts = self.vectors[block, :, k].ravel(), self.members[block].ravel(), starts
        return scipy.sparse.csc_array(parts, shape=(size, k.size))


class Block(NamedTuple):
    members: Ints
    matrix: Symmetric

    def diagonalise(self) -> Spectra:
        return Spectra.of(self.members[None], self.matrix.to_scipy().toarray()[None])


def split(D: Symmetric, largest_small: int) -> tuple[list[Spectra], list[Block]]:
    """Small blocks are diagonalised all of one size at a time."""
    from scipy.sparse.csgraph import connected_components

    n, stored = D.structure.size, D.values != 0
    rows, columns = (index[stored] for index in D.structure.coordinates())
    values = D.values[stored]
    graph = scipy.sparse.coo_array((values, (rows, columns)), (n, n))
    _, labels = connected_components(graph, directed=False)
    sizes = np.bincount(labels)[labels]
    order = np.lexsort((labels, sizes))  # blocks are now runs, in ascending size
    place = np.empty(n, dtype=int)
    place[order] = np.arange(n)
    by_row = np.argsort(place[rows], kind="stable")
    rows, columns, values = place[rows[by_row]], place[columns[by_row]], values[by_row]

    def entries(first: int, count: int) -> tuple[Ints, Ints, Floats]:
        run = slice(*np.searchsorted(rows, [first, first + count]))
        return rows[run] - first, columns[run] - first, values[run]

    small, large = [], []
    for size, first, count in zip(*np.unique(sizes[order], True, return_counts=True), strict=True):
        members = order[first : first + count].reshape(-1, size)
        if size <= largest_small:
            i, j, x = entries(first, count)
            lower = np.zeros((len(members), size, size))
            lower[i // size, i % size, j % size] = x
            small.append(Spectra.of(members, lower))
        else:
            for k, block in enumerate(members):
                matrix = Symmetric.within(Structure(size), *entries(first + k * size, size))
                large.append(Block(block, matrix))
    return small, large
