"""The function to minimise, as the optimiser sees it."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol, cast

import numpy as np

from .._support.types import Bools, Floats

_SETTLED = 1e-22  # an inner decrement whose effect on the gradient no difference can see


class Function(Protocol):
    def value(self, x: Floats, /) -> float:
        """Infinite where the function is not defined."""

    def gradient(self) -> Floats:
        """At the point of the last `value`."""


class Nested(Protocol):
    """A function that solves an inner problem, and can start several from its last solution."""

    @property
    def decrement(self) -> float:
        """What the last inner search left."""

    @property
    def effects(self) -> int:
        """The size of the inner problem."""

    def visit_nearby(self, points: Floats, joint: bool, /) -> tuple[Floats, Floats]:
        """Values and gradients, by rows. With `joint`, gradients of the inner minimum alone."""


class Point(NamedTuple):
    x: Floats
    value: float
    gradient: Floats


class Box(NamedTuple):
    lower: Floats
    upper: Floats

    @staticmethod
    def unbounded(size: int) -> "Box":
        return Box(np.full(size, -np.inf), np.full(size, np.inf))

    def blocks(self, x: Floats, direction: Floats) -> Bools:
        """Which coordinates cannot move along a direction."""
        return ((x <= self.lower) & (direction <= 0)) | ((x >= self.upper) & (direction >= 0))


class Landscape:
    """A function within a box. `observe` sees every value.

    A function with several branches follows that of its best point, until `forget` is called.
    """

    def __init__(
        self,
        function: Function,
        box: Box,
        observe: Callable[[float], object] | None = None,
        forget: Callable[[], None] | None = None,
    ) -> None:
        self.function, self.box, self.observe, self.forget = function, box, observe, forget
        self.bounded = any(map(math.isfinite, box.lower.tolist() + box.upper.tolist()))
        self.movable = (box.lower < box.upper).nonzero()[0]
        self.evaluations = 0
        self._nested = cast(Nested, function) if hasattr(function, "visit_nearby") else None
        self.has_joint = bool(self._nested and self._nested.effects)
        self._last: Floats | None = None

    def clip(self, x: Floats) -> Floats:
        return np.clip(x, *self.box) if self.bounded else x

    def value(self, x: Floats) -> float:
        self.evaluations, self._last = self.evaluations + 1, x
        value = self.function.value(x)
        if self.observe:
            self.observe(value)
        return value

    def complete(self, x: Floats, value: float) -> Point | None:
        """The point of the last `value`, unless that or its gradient is not finite."""
        if not math.isfinite(value):
            return None
        gradient = self.function.gradient()
        return Point(x, value, gradient) if math.isfinite(sum(gradient.tolist())) else None

    def visit(self, x: Floats) -> Point | None:
        if self.bounded and (self.clip(x) != x).any():
            return None
        return self.complete(x, self.value(x))

    def return_to(self, at: Point) -> Point | None:
        """Makes this the point from which `gradients_near` starts."""
        return self.visit(at.x) if self._nested and self._last is not at.x else at

    def settle(self, at: Point) -> Point | None:
        """As `return_to`, with a gradient that is fit for very short differences."""
        point = self.return_to(at)
        is_loose = point and self._nested and self._nested.decrement > _SETTLED
        return self.visit(at.x) if is_loose else point

    def gradients_near(self, points: Floats, joint: bool = False) -> Floats:
        """By rows. NaN outside the box, and where the function is not defined."""
        if self.bounded and not (is_inside := (self.clip(points) == points).all(axis=1)).all():
            gradients = np.full(points.shape, np.nan)
            gradients[is_inside] = self.gradients_near(points[is_inside], joint)
            return gradients
        if not self._nested:
            visits = zip(points, map(self.visit, points), strict=True)
            rows = [point.gradient if point else x * np.nan for x, point in visits]
            return np.reshape(rows, points.shape)
        values, gradients = self._nested.visit_nearby(points, joint)
        if not joint:
            self.evaluations += values.size
        if self.observe and not joint:
            for value in values.tolist():
                self.observe(value)
        return gradients
