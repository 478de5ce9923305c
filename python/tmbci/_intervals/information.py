"""D, the data's information on the random effects: its negative directions and its null space.

D splits into connected blocks. Small ones are diagonalised, all of one size at a time; a large one
is probed by sparse factorisations.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from .._core import Structure
from .._engine.symmetric import Sparse, Symmetric
from .._errors import TmbciError
from .._support.lazy import lazy
from .._support.types import Bools, Floats, Ints

RANK_TOLERANCE = 1e-10
DENSE_LIMIT = 4000  # effects in a dense decomposition
SMALL_BLOCK = 500
_MAX_NULL_ENTRIES = 50_000_000


class TooLarge(TmbciError):
    """Only a dense decomposition would do."""


class Spectra(NamedTuple):
    """Blocks of one size."""

    members: Ints  # (blocks, size)
    values: Floats  # (blocks, size), ascending
    vectors: Floats  # (blocks, size, size)

    @staticmethod
    def of(members: Ints, lower: Floats) -> "Spectra":
        return Spectra(members, *np.linalg.eigh(lower))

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

    def diagonalise(self, trouble: str, alternative: str) -> Spectra:
        if self.members.size > DENSE_LIMIT:
            raise TooLarge(
                f"The data link {self.members.size} random effects in one block that {trouble}. "
                f"That needs a dense decomposition, whose limit is {DENSE_LIMIT} effects. Use "
                f"method={alternative!r}."
            )
        return Spectra.of(self.members[None], self.matrix.to_scipy().toarray()[None])


class NullSpace(NamedTuple):
    """P = projector + wide wide'."""

    spectra: list[Spectra]
    projector: Sparse | Bools | None  # within the diagonalised blocks; a mask if D is diagonal
    wide: Floats  # orthonormal null vectors of the large blocks
    completed: Symmetric  # D+ made definite, so that its inverse is a generalised one of D+
    dimension: int


class Information:
    def __init__(self, D: Symmetric) -> None:
        self.size = D.structure.size
        self.is_diagonal = np.count_nonzero(D.values) == np.count_nonzero(diagonal := D.diagonal())
        if self.is_diagonal:
            members = np.arange(self.size)[:, None]
            small = [Spectra(members, diagonal[:, None], np.ones((self.size, 1, 1)))]
            large: list[Block] = []
        else:
            small, large = _split(D)
        tops = [spectra.values.max(initial=0) for spectra in small]
        tops += [(block.matrix.absolute() @ np.ones(block.members.size)).max() for block in large]
        self._largest = float(max(tops)) or 1.0
        self.tolerance = RANK_TOLERANCE * self._largest

        self._singular: list[Block] = []
        for block in large:
            if not block.matrix.shifted(self.tolerance).factorise():
                small.append(block.diagonalise("has negative curvature", "marginal"))
            elif not block.matrix.shifted(-self.tolerance).factorise():
                self._singular.append(block)
        self._deficient = [
            Spectra(spectra.members[kept], spectra.values[kept], spectra.vectors[kept])
            for spectra in small
            if (kept := spectra.values[:, 0] <= self.tolerance).any()
        ]
        self.negative = sum(int((s.values < -self.tolerance).sum()) for s in self._deficient)
        self.clipped = D  # D+
        if self.negative:
            lifts = (s.compose(np.maximum(-s.values, 0), self.size) for s in self._deficient)
            self.clipped = D.plus(sum(lifts))

    @lazy
    def null_space(self) -> NullSpace:
        if self.is_diagonal and self._deficient:
            is_null = self.clipped.diagonal() <= self.tolerance
            completed = self.clipped.shifted(np.where(is_null, self._largest, 0))
            wide = np.zeros((self.size, 0))
            return NullSpace(self._deficient, is_null, wide, completed, int(is_null.sum()))
        return self._null_space_of_blocks()

    def _null_space_of_blocks(self) -> NullSpace:
        spectra, completed, wide = list(self._deficient), self.clipped, [np.zeros((self.size, 0))]
        for block in self._singular:
            found = self._null_vectors(
                block, _MAX_NULL_ENTRIES // self.size - sum(w.shape[1] for w in wide)
            )
            if found is None:
                spectra.append(block.diagonalise("has many weak directions", "undersmoothed"))
                continue
            lift, vectors = np.zeros(self.size), np.zeros((self.size, found[1].shape[1]))
            lift[block.members], vectors[block.members] = found
            completed = completed.shifted(lift)
            wide.append(vectors)
        projector, dimension = None, sum(vectors.shape[1] for vectors in wide)
        if spectra:
            nulls = [s.values <= self.tolerance for s in spectra]
            projector = sum(
                s.compose(null.astype(float), self.size)
                for s, null in zip(spectra, nulls, strict=True)
            )
            completed = completed.plus(self._largest * projector)
            dimension += sum(int(null.sum()) for null in nulls)
        return NullSpace(spectra, projector, np.hstack(wide), completed, dimension)

    def _null_vectors(self, block: Block, most: int) -> tuple[Floats, Floats] | None:
        """A lift of the zero pivots, and the null vectors; or None if they are not clear-cut."""
        matrix = block.matrix
        pivots = matrix.structure.zero_pivots(matrix.values, 10 * RANK_TOLERANCE)
        if not 0 < pivots.size <= most:
            return None
        lift, units = np.zeros(block.members.size), np.zeros((block.members.size, pivots.size))
        lift[pivots], units[pivots, np.arange(pivots.size)] = self._largest, 1
        factor = matrix.shifted(lift).factorise()
        if not factor or not matrix.shifted(lift - self.tolerance).factorise():
            return None
        vectors = np.linalg.qr(factor.solve(units))[0]
        return (lift, vectors) if np.abs(matrix @ vectors).max() <= self.tolerance else None


def _split(D: Symmetric) -> tuple[list[Spectra], list[Block]]:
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
        if size <= SMALL_BLOCK:
            i, j, x = entries(first, count)
            lower = np.zeros((len(members), size, size))
            lower[i // size, i % size, j % size] = x
            small.append(Spectra.of(members, lower))
        else:
            for k, block in enumerate(members):
                matrix = Symmetric.within(Structure(size), *entries(first + k * size, size))
                large.append(Block(block, matrix))
    return small, large
