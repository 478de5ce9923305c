"""Quasi-Newton steps within a trust region and a box."""

import math

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from .._types import Floats, Ints
from .landscape import Landscape, Point


def make_definite(hessian: Floats) -> Floats:
    """The matrix with the absolute eigenvalues of the scaled Hessian."""
    sizes = np.sqrt(np.abs(hessian.diagonal()))
    sizes[sizes == 0] = 1e-100
    scaled = np.clip(hessian / sizes / sizes[:, None], -10, 10)
    values, vectors = np.linalg.eigh(scaled)
    vectors *= sizes[:, None]
    return np.asarray((vectors * np.maximum(np.abs(values), 1e-8)) @ vectors.T)


class Descent:
    """Keeps the best point, and B, a positive definite model of the Hessian there."""

    def __init__(self, landscape: Landscape, at: Point) -> None:
        self.landscape, self.at = landscape, at
        self.B = np.eye(at.x.size)
        self.radius = 1.0

    def free(self) -> Ints:
        """The coordinates that no bound holds."""
        if not self.landscape.bounded:
            return np.arange(self.at.x.size)
        return np.flatnonzero(~self.landscape.box.blocks(self.at.x, -self.at.gradient))

    def _units(self) -> Floats:
        """A cautious move for each coordinate: 1 suits logarithms, and a larger one is earned."""
        x, _, gradient = self.at
        gentle = 1 / np.maximum(np.sqrt(self.B.diagonal()), np.abs(gradient))
        return np.asarray(np.maximum(np.maximum(0.2 * np.abs(x), 1), np.minimum(gentle, 1e12)))

    def propose(self) -> tuple[Floats, float]:
        """A step, and the Newton decrement g' inverse(B) g, the squared distance to go in errors."""
        free, units = self.free(), self._units()
        step, decrement = self._solve(free, units)
        while self.landscape.bounded:
            blocked = self.landscape.box.blocks(self.at.x, step)[free] & (step[free] != 0)
            if not blocked.any():
                break
            free = free[~blocked]
            step = self._solve(free, units)[0]
        return step, decrement

    def _solve(self, free: Ints, units: Floats) -> tuple[Floats, float]:
        """Levenberg's step: the shift of B grows until no coordinate moves beyond the radius."""
        step = np.zeros(units.size)
        if not free.size:
            return step, 0.0
        B, g = self.B, self.at.gradient
        if free.size < units.size:
            B, g, units = B[free][:, free], g[free], units[free]
        B, g = B * units * units[:, None], g * units
        shift, decrement, move = 0.0, None, -g
        for _ in range(60):
            factor, failed = dpotrf(B + shift * np.eye(g.size) if shift else B)
            if failed:
                shift = max(100 * shift, 1e-15 * B.diagonal().min(), 1e-300)
                continue
            move = dpotrs(factor, -g)[0]
            decrement = -float(g @ move) if decrement is None else decrement
            longest = float(np.abs(move).max())
            if longest <= 1.2 * self.radius:
                break
            way = move / longest
            shift += (longest / self.radius - 1) * (way @ way) / (way @ dpotrs(factor, way)[0])
        step[free] = move * units
        return step, math.inf if decrement is None else decrement

    def advance(self, step: Floats, tries: int = 25) -> bool:
        """Backtracks until the objective falls, then updates B and the radius."""
        landscape, (x, value, gradient) = self.landscape, self.at
        noise = 1e-7 + 1e-10 * abs(value)
        share = 1.0
        for _ in range(tries):
            target = landscape.box.clip(x + share * step)
            move = target - x
            slope = float(gradient @ move)
            if not move.any():
                break
            trial = landscape.value(target) if slope < 0 else math.inf
            falls = trial < value + 1e-4 * slope
            # Where rounding may hide the fall, a smaller slope is evidence enough.
            unclear = -slope < 10 * noise and trial < value + noise
            point = landscape.complete(target, trial) if falls or unclear else None
            if point and (falls or abs(point.gradient @ move) < -0.9 * slope):
                self._learn(point, move, share == 1 and trial - value < 0.3 * slope)
                return True
            rise = trial - value - slope
            share *= min(max(-slope / (2 * rise), 0.1), 0.5) if 0 < rise < math.inf else 0.2
        return False

    def _learn(self, point: Point, move: Floats, went_well: bool) -> None:
        length = float(np.abs(move / self._units()).max())
        self.radius = max(self.radius, 2.5 * length) if went_well else max(length, self.radius / 2)
        # BFGS, with Powell's damping.
        change, expected = point.gradient - self.at.gradient, self.B @ move
        seen, modelled = float(change @ move), float(expected @ move)
        self.at = point
        if not 0 < modelled < math.inf:
            return
        if seen < 0.1 * modelled:
            weight = 0.9 * modelled / (modelled - seen)
            change, seen = weight * change + (1 - weight) * expected, 0.1 * modelled
        B = self.B + change[:, None] * (change / seen) - expected[:, None] * (expected / modelled)
        if math.isfinite(B.sum()) and B.diagonal().min() > 0:
            self.B = B
