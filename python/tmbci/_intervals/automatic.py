"""What "auto" makes of D. Nothing here depends on the units of an effect, or is dense."""

from collections.abc import Callable

import numpy as np

from .._engine.spread import Inverse
from .._engine.symmetric import Symmetric
from .._support.types import Bools, Floats
from . import information
from .blocks import split
from .options import CUTOFF

_ROUNDING = 1e-10  # a share of H's diagonal, under which a curvature of the data is zero
FAINT = 1e-7  # a share of the prior that makes D definite, and changes nothing that the data see
_FULL = 0.1  # the share of its entries at which a block costs a dense factorisation anyway
_BORROWED = 2.0 ** np.arange(-7, 1)  # shares of the prior to try


class UnitFreeInformation:
    """The curvature rule, in the units in which H has a unit diagonal.

    A large sparse block is not diagonalised. If one is indefinite, the data borrow the least share
    of the prior that makes up for it.
    """

    def __init__(self, D: Symmetric, H: Symmetric, Q: Symmetric) -> None:
        self.clipped, self.negative, self.borrowed = D, 0, 0.0
        diagonal, scales = D.diagonal(), H.diagonal()
        if D.is_diagonal():
            self.negative = int((diagonal < -_ROUNDING * scales).sum())
            self.clipped = D.shifted(np.maximum(-diagonal, 0)) if self.negative else D
        elif not D.shifted(_ROUNDING * scales).factorise():
            self._clip(np.sqrt(scales))
            shares = (0, *_BORROWED)
            lifted = self.clipped.shifted(2 * _ROUNDING * scales)
            self.borrowed = next((s for s in shares if (lifted + s * Q).factorise()), 1.0)

    def _clip(self, scales: Floats) -> None:
        scaled = self.clipped.scaled(1 / scales)
        small, large = split(scaled, information.SMALL_BLOCK)
        small += [
            block.diagonalise()
            for block in large
            if block.members.size <= information.DENSE_LIMIT
            and block.matrix.values.size > _FULL * block.members.size**2 / 2
        ]
        for spectra in small:
            if (indefinite := spectra.values[:, 0] < -_ROUNDING).any():
                self.negative += int((spectra.values < -_ROUNDING).sum())
                scaled = scaled.plus(spectra.where(indefinite).negative_part(scales.size))
        self.clipped = scaled.scaled(scales)


def effects_without_data(
    D: Symmetric, H_inverse: Inverse, score: Floats, support: Callable[[], Floats]
) -> Bools | None:
    """If they span D's null space, and every other eigenvalue of B is over the cutoff.

    Those hold if D - cutoff H has as many positive pivots as there are effects with data. Two
    bounds, which are quicker, settle most cases.
    """
    H, is_blind = H_inverse.matrix, D.diagonal() <= 0
    if score[is_blind].any():  # the data are linear in such an effect
        return None
    excess = D - CUTOFF * H
    if not is_blind.any():
        return is_blind if excess.factorise() else None
    if excess.scaled((~is_blind).astype(float)).shifted(is_blind.astype(float)).factorise():
        return is_blind
    if D.is_diagonal() and (support()[~is_blind] <= CUTOFF).any():
        return None
    return (
        is_blind if excess.structure.positive_pivots(excess.values) == (~is_blind).sum() else None
    )


def is_strong_where_seen(D: Symmetric, H: Symmetric) -> bool:
    """Whether no eigenvalue of B lies between rounding and the cutoff."""
    counts = {(A := D - share * H).structure.positive_pivots(A.values) for share in (FAINT, CUTOFF)}
    return len(counts) == 1
