"""The covariance of the estimates, and the directions in which they are not determined."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from .._support.eigen import eigen
from .._support.lazy import lazy
from .._support.types import Bools, Floats, Ints
from .axes import accurate_hessian, central_hessian, first_steps
from .differences import REACH, differentiate
from .landscape import Landscape, Point

_WEAK = 1e-2  # an eigenvalue of the scaled Hessian under this is measured again
_FLAT = 1e-13  # and under this it is zero
_SKEWED = 100.0  # a curvature that changes this fast per standard error is fading away
_ROUNDS = 4  # of measuring again. Each uncovers several more digits, of the thirteen down to _FLAT
_NOISY = 1e-6  # a scaled eigenvalue under this is too uncertain to choose a step by
_LONGEST_REACH = 5 * REACH  # a longer step makes a bend no more forgivable

# Directions are measured to about 1e-5 of their length. A share a hundred times that is real.
_REAL_SHARE = 1e-3
_NO_CHANGE = 1e-9  # the same for a function with no slope at all, whose change is pure rounding

# For the side of a plateau: the skew, Newton's step and the estimate. If one of the last two is 0,
# the skew breaks the tie.
_VOTES = (1.1, 1, 1)


@dataclass(frozen=True)
class Covariance:
    """C = root root', over the directions in which the objective curves upwards."""

    root: Floats
    blind: Floats  # columns: the other directions, each of length 1 in units of `scales`
    scales: Floats  # each coordinate's standard error with the others held

    @lazy
    def matrix(self) -> Floats:
        return self.root @ self.root.T

    def undetermined(self, slopes: Floats) -> Bools:
        """Which functions, given by the rows of their Jacobian, change in a blind direction."""
        if not self.blind.shape[1]:
            return np.zeros(len(slopes), dtype=bool)
        change = np.abs(slopes @ self.blind).max(axis=1)
        size = np.linalg.norm(slopes * self.scales, axis=1)
        return np.asarray(change > _REAL_SHARE * size + _NO_CHANGE)

    def lost(self) -> Bools:
        """The undetermined coordinates."""
        return self.undetermined(np.eye(self.scales.size))

    def given(self, known: Ints) -> "Covariance":
        """With some coordinates known: the inverse of the Hessian's remaining block."""
        if not known.size:
            return self
        root, blind, scales = self.root, self.blind, self.scales[known, None]
        if blind.shape[1]:  # knowing a coordinate first fixes the place along a ridge
            u, sizes, vt = np.linalg.svd(blind[known] / scales)
            rank = int((sizes > _REAL_SHARE).sum())
            inverse = (vt[:rank].T / sizes[:rank]) @ u[:, :rank].T
            root, blind = root - blind @ inverse @ (root[known] / scales), blind @ vt[rank:].T
        if root.shape[1]:
            _, sizes, vt = np.linalg.svd(root[known] / scales)
            root = root @ vt[int((sizes > _REAL_SHARE).sum()) :].T
            root[known] = 0
        return replace(self, root=root, blind=blind)


@dataclass(frozen=True)
class Curvature:
    covariance: Covariance
    steps: Floats  # for differences in each coordinate
    limits: Floats  # -1 or 1 where the objective levels off towards that infinity, else 0
    downhill: Floats  # columns: the blind directions in which the objective curves downwards

    def loose(self) -> Bools:
        """The coordinates that are undetermined, or that run off to a limit."""
        return np.asarray(self.covariance.lost() | (self.limits != 0))


def measure(
    landscape: Landscape, at: Point, steps: Floats, free: Ints, level: Bools
) -> tuple[Curvature, Floats]:
    """The curvature in the `free` coordinates, and the plain Hessian. `level` marks known plateaus.

    Rounding hides small eigenvalues from differences along the axes, so weak directions are
    differenced again, with steps of their own, until the Hessian in the new basis is clear.
    """
    plain, steps, skews = accurate_hessian(landscape, at, steps, free)
    diagonal = np.abs(plain.diagonal())
    scales = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
    scaled = plain * scales * scales[:, None]
    fading, limits = (np.abs(skews) > _SKEWED) | level, np.zeros(skews.size)
    if fading.any():
        limits = np.sign(np.where(level, at.x, _outwards(at, plain, skews))) * fading
        scaled[fading], scaled[:, fading] = 0, 0  # their cross terms are noise
        scaled[fading, fading] = 1
    basis, matrix = np.diag(scales), scaled
    if free.size < scales.size:
        basis, matrix = basis[:, free], matrix[free][:, free]
    blind = np.zeros((at.x.size, 0))
    for rounds_left in range(_ROUNDS, -1, -1):
        values, vectors = eigen(matrix)
        basis = basis @ vectors
        if not rounds_left or (np.abs(values) >= _WEAK).all():
            break
        matrix, flat = _measure_weak(landscape, at, basis, values, scales)
        blind = np.hstack([blind, basis[:, flat]])
        sizes = np.sqrt(np.abs(matrix.diagonal()[~flat]))
        basis, matrix = basis[:, ~flat] / sizes, matrix[~flat][:, ~flat] / sizes / sizes[:, None]
    upwards = values > _FLAT
    downhill = basis[:, ~upwards]
    blind = np.concatenate([blind, downhill], axis=1)
    if blind.shape[1]:
        blind = scales[:, None] * scipy.linalg.orth(blind / scales[:, None], rcond=0)
    covariance = Covariance(basis[:, upwards] / np.sqrt(values[upwards]), blind, scales)
    return Curvature(covariance, steps, limits, downhill), plain


def _outwards(at: Point, hessian: Floats, skews: Floats) -> Floats:
    """On a plateau the curvature falls outwards, and Newton's step points there. Rounding may spoil
    either sign, so the estimate's own is a third vote."""
    return np.asarray(np.sign([-skews, -at.gradient * hessian.diagonal(), at.x]).T @ _VOTES)


def _measure_weak(
    landscape: Landscape, at: Point, basis: Floats, values: Floats, scales: Floats
) -> tuple[Floats, Bools]:
    """The Hessian in an eigenbasis, and which of the directions are flat."""
    matrix, flat = np.diag(values), np.zeros(values.size, dtype=bool)
    strong = np.abs(values) >= _WEAK
    for k in np.flatnonzero(~strong):
        least = _FLAT * float(np.sum((basis[:, k] / scales) ** 2))
        step = REACH / math.sqrt(max(abs(values[k]), _NOISY, least))
        found = differentiate(landscape, at, basis[:, k], step, ceiling=REACH / math.sqrt(least))
        if not found or abs(found.curvature) <= least:
            flat[k] = True
            continue
        matrix[:, k] = basis.T @ found.column
        matrix[k, strong] = matrix[strong, k]
        # A straight step soon leaves a curved ridge, and the gradient then points back at it.
        sideways = np.linalg.norm(found.bend @ basis[:, strong] / np.sqrt(np.abs(values[strong])))
        bend = max(float(sideways) / math.sqrt(abs(found.curvature)), abs(found.skew))
        flat[k] = 2 * bend > _SKEWED * min(found.reach, _LONGEST_REACH)
    return (matrix + matrix.T) / 2, flat


def hessian(landscape: Landscape, x: Floats) -> Floats:
    """By central differences of the gradient. NaN where the function is not defined."""
    at = landscape.visit(x)
    if not at:
        return np.full((x.size, x.size), np.nan)
    return central_hessian(landscape, at, first_steps(x), landscape.movable).hessian
