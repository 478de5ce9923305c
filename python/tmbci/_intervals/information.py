"""D, the data's information on the random effects: its negative directions and its null space.

Both are judged on D scaled to a unit diagonal, so that units do not decide them. A large connected
block of it is probed by sparse factorisations.
"""

from typing import NamedTuple

import numpy as np

from .._engine.symmetric import Sparse, Symmetric
from .._errors import TmbciError
from .._support.lazy import lazy
from .._support.types import Bools, Floats
from .blocks import Block, Spectra, split

RANK_TOLERANCE = 1e-10
DENSE_LIMIT = 4000  # effects in a dense decomposition
SMALL_BLOCK = 500
_MAX_NULL_ENTRIES = 50_000_000
_PIVOT_TOLERANCE = 10 * RANK_TOLERANCE  # a pivot may exceed the eigenvalue that it stands for


class TooLarge(TmbciError):
    """Only a dense decomposition would do."""


class NullSpace(NamedTuple):
    """P = projector + wide wide'."""

    bases: list[Sparse]  # of the projector, unless that is a mask
    projector: Sparse | Bools | None  # within the diagonalised blocks; a mask if it is diagonal
    wide: Floats  # orthonormal null vectors of the large blocks
    completed: Symmetric  # D+ made definite, so that its inverse is a generalised one of D+
    dimension: int

    @staticmethod
    def of_coordinates(D: Symmetric, is_null: Bools) -> "NullSpace":
        wide = np.zeros((is_null.size, 0))
        return NullSpace([], is_null, wide, D.shifted(is_null.astype(float)), int(is_null.sum()))


class _Survey:
    """The blocks of D / (scales scales') that are not positive definite."""

    def __init__(self, D: Symmetric, diagonal: Floats) -> None:
        self.scales = np.sqrt(np.where(diagonal > 0, diagonal, 1))
        self.matrix = D.scaled(1 / self.scales)
        small, large = split(self.matrix, SMALL_BLOCK)
        tops = [spectra.values.max(initial=0) for spectra in small]
        tops += [(block.matrix.absolute() @ np.ones(block.members.size)).max() for block in large]
        self.tolerance = RANK_TOLERANCE * max(1, *tops)
        self.singular: list[Block] = []
        for block in large:
            if not block.matrix.shifted(self.tolerance).factorise():
                small.append(_diagonalise(block, "has negative curvature", "auto"))
            elif not block.matrix.shifted(-self.tolerance).factorise():
                self.singular.append(block)
        self.deficient = [
            s.where(kept) for s in small if (kept := s.values[:, 0] <= self.tolerance).any()
        ]


def _diagonalise(block: Block, trouble: str, alternative: str) -> Spectra:
    if block.members.size > DENSE_LIMIT:
        raise TooLarge(
            f"The data link {block.members.size} random effects in one block that {trouble}. "
            f"That needs a dense decomposition, whose limit is {DENSE_LIMIT} effects. Use "
            f"method={alternative!r}."
        )
    return block.diagonalise()


class Information:
    """With D+ in the template's own units, as the named methods have it."""

    def __init__(self, D: Symmetric) -> None:
        self.size, self._D, self.clipped = D.structure.size, D, D  # the last is D+
        self.is_diagonal, diagonal = D.is_diagonal(), D.diagonal()
        if self.is_diagonal:
            self.negative = int((diagonal < 0).sum())
            self.clipped = D.shifted(np.maximum(-diagonal, 0)) if self.negative else D
            return
        survey = self._survey = _Survey(D, np.abs(diagonal))
        self.negative = sum(int((s.values < -survey.tolerance).sum()) for s in survey.deficient)
        for spectra in survey.deficient:
            members, values, vectors = spectra.where(spectra.values[:, 0] < -survey.tolerance)
            if members.size:
                vectors = vectors * survey.scales[members][:, :, None]
                unscaled = Spectra.of(members, (vectors * values[:, None]) @ vectors.swapaxes(1, 2))
                self.clipped = self.clipped.plus(unscaled.negative_part(self.size))

    @lazy
    def null_space(self) -> NullSpace:
        if self.is_diagonal:
            return NullSpace.of_coordinates(self.clipped, self.clipped.diagonal() <= 0)
        diagonal = np.maximum(np.abs(self._D.diagonal()), self.clipped.diagonal())
        survey = _Survey(self.clipped, diagonal) if self.negative else self._survey
        all_spectra, completed = list(survey.deficient), survey.matrix
        wide = [np.zeros((self.size, 0))]
        for block in survey.singular:
            room = _MAX_NULL_ENTRIES // self.size - sum(w.shape[1] for w in wide)
            if (found := _null_vectors(block, survey.tolerance, room)) is None:
                all_spectra.append(_diagonalise(block, "has many weak directions", "undersmoothed"))
                continue
            lift, vectors = np.zeros(self.size), np.zeros((self.size, found[1].shape[1]))
            lift[block.members] = found[0]
            vectors[block.members] = np.linalg.qr(found[1] / survey.scales[block.members, None])[0]
            completed = completed.shifted(lift)
            wide.append(vectors)
        bases = []
        for spectra in all_spectra:
            is_null = spectra.values <= survey.tolerance
            completed = completed.plus(spectra.compose(is_null.astype(float), self.size))
            # The null vectors come first, so QR keeps their span.
            vectors = np.linalg.qr(spectra.vectors / survey.scales[spectra.members][:, :, None])[0]
            bases.append(spectra._replace(vectors=vectors).basis(survey.tolerance, self.size))
        projector: Sparse = sum(basis @ basis.T for basis in bases)
        projector = projector.tocsr() if bases else None
        dimension = sum(vectors.shape[1] for vectors in [*wide, *bases])
        completed = completed.scaled(survey.scales)
        return NullSpace(bases, projector, np.hstack(wide), completed, dimension)


def _null_vectors(block: Block, tolerance: float, most: int) -> tuple[Floats, Floats] | None:
    """A lift of the zero pivots, and the null vectors; or None if they are not clear-cut."""
    matrix = block.matrix
    pivots = matrix.structure.zero_pivots(matrix.values, _PIVOT_TOLERANCE)
    if not 0 < pivots.size <= most:
        return None
    lift, units = np.zeros(block.members.size), np.zeros((block.members.size, pivots.size))
    lift[pivots], units[pivots, np.arange(pivots.size)] = tolerance / RANK_TOLERANCE, 1
    factor = matrix.shifted(lift).factorise()
    if not factor or not matrix.shifted(lift - tolerance).factorise():
        return None
    vectors = np.linalg.qr(factor.solve(units))[0]
    return (lift, vectors) if np.abs(matrix @ vectors).max() <= tolerance else None
