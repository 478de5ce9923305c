"""The function to minimise, as the optimiser sees it."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from .._support.types import Bools, Floats


class Function(Protocol):
    def value(self, x: Floats, /) -> float:
        """Infinite where the function is not defined."""

    def gradient(self) -> Floats:
        """At the point of the last `value`."""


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

    def clip(self, x: Floats) -> Floats:
        return np.clip(x, *self.box) if self.bounded else x

    def value(self, x: Floats) -> float:
        self.evaluations += 1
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
