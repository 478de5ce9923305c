"""Eigendecompositions of the small symmetric matrices of fixed effects."""

import numpy as np
from scipy.linalg.lapack import dsyevd

from .types import Floats


def eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """As numpy.linalg.eigh, without the checks that cost more than a small matrix does."""
    if not matrix.size:
        return np.zeros(0), matrix
    values, vectors, _ = dsyevd(matrix)
    return values, vectors
