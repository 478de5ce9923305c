"""Where a law lies: its limits and its point masses, and its mass on each side of a point."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._support.types import Floats
from .quadrature import Law, Stretch, log_sum

EXACT = 1e-4  # a log total under this is 0, to the accuracy of the sums and integrals
_BEYOND = 1.5  # times the way to the data's end, within which other modes are sought
_TIES = 3  # the commonest values, which may be point masses

# A density is continuous at a point if its log barely changes over some hundred last digits, or
# changes much more over a gap a hundred times as long.
_GAP, _LONGER, _BARELY = 1e-13, 100, 1e-3
_AT_ZERO = 1e-3  # of the data's range, which stands in for the size of 0


class Shares(NamedTuple):
    """Logs of the mass around an observation."""

    below: float
    at: float
    above: float

    @property
    def total(self) -> float:
        return float(np.logaddexp.reduce(self))


@dataclass(frozen=True)
class Support:
    lower: float
    upper: float
    masses: tuple[float, ...]  # for counts, those that are never interpolated
    discrete: bool
    landmarks: tuple[float, ...]  # some observations in order, with the least and the greatest

    def shares(self, law: Law, y: float, tolerance: float = EXACT) -> Shares:
        """If the total falls short of 1, other modes are sought across the range of the data."""
        found = self._shares(law, y, thorough=False)
        return self._shares(law, y, thorough=True) if found.total < -tolerance else found

    def _shares(self, law: Law, y: float, thorough: bool) -> Shares:
        ends = [end for end in (self.lower, self.upper) if self.discrete and math.isfinite(end)]
        points = {*self.masses, *ends, *[y] * self.discrete}
        logs = {point: -law.nll(point) for point in points if self.lower <= point <= self.upper}
        parts = [(np.sign(point - y), log) for point, log in logs.items() if math.isfinite(log)]
        for lower, upper in itertools.pairwise(sorted({self.lower, self.upper, *logs})):
            parts += self._between(law, y, lower, upper, thorough)
        sides = ([log for side, log in parts if side == sign] for sign in (-1, 0, 1))
        return Shares(*(float(np.logaddexp.reduce(side, initial=-math.inf)) for side in sides))

    def _between(
        self, law: Law, y: float, lower: float, upper: float, thorough: bool
    ) -> Iterator[tuple[int, float]]:
        """The mass strictly between two neighbouring points, with the side of y that it is on."""
        least, greatest = self.landmarks[0], self.landmarks[-1]

        def scan(start: float, sign: int) -> float:
            return thorough * _BEYOND * (greatest - start if sign > 0 else start - least)

        side = 1 if y <= lower else -1
        if self.discrete:
            first, last = (lower + 1, upper - 1)[::side]
            reach = max(scan(first, side), thorough * (greatest - least))
            yield side, log_sum(law, first, side, last, reach)
            return
        stretch = Stretch(law, lower, upper)
        inside = [x for x in (y, *self.landmarks) if lower < x < upper] or [stretch.from_line(0)[0]]
        start = y if y in inside else min(inside, key=law.nll)
        if start != y and not math.isfinite(law.nll(start)):
            return
        for sign in (-1, 1):
            yield sign if start == y else side, stretch.log_integral(start, sign, scan(start, sign))


def _most_tied(observed: Floats) -> list[float]:
    values, counts = np.unique(observed, return_counts=True)
    return [float(values[k]) for k in np.argsort(-counts, kind="stable")[:_TIES] if counts[k] > 1]


def find_masses(law: Law, observed: Floats, limits: tuple[float, float]) -> tuple[float, ...]:
    """Of 0, 1, the limits and the data's ends and ties, those at which a density has a gap."""
    least, greatest = float(observed.min()), float(observed.max())

    def is_apart(point: float, value: float, sign: int) -> bool:
        gap = sign * _GAP * (abs(point) or _AT_ZERO * (greatest - least) or 1)
        near, far = (abs(law.nll(point + k * gap) - value) for k in (1, _LONGER))
        return not (near < _BARELY or near < far / 2 < math.inf)

    def is_mass(point: float) -> bool:
        # At an end of the data, a formula may give the mass's value to all that lies beyond.
        sides = [1] if point <= least else [-1] if point >= greatest else [1, -1]
        value = law.nll(point)
        return math.isfinite(value) and all(is_apart(point, value, sign) for sign in sides)

    points = {0.0, 1.0, least, greatest, *filter(math.isfinite, limits), *_most_tied(observed)}
    return tuple(sorted(p for p in points if limits[0] <= p <= limits[1] and is_mass(p)))


def guess(
    observed: Floats, limits: tuple[float, float], masses: Sequence[float], discrete: bool
) -> Support:
    landmarks = tuple(np.quantile(observed, np.linspace(0, 1, 5), method="nearest").tolist())
    points = {*masses, *([0.0, *_most_tied(observed)] if discrete else [])}
    return Support(*limits, tuple(sorted(points)), discrete, landmarks)


def narrower(support: Support) -> Iterator[Support]:
    """Itself, and then other limits that the data suggest, for a formula that holds within them."""
    least, greatest = support.landmarks[0], support.landmarks[-1]
    if support.discrete:
        lowers, uppers = [1, least], [greatest]
    else:
        lowers, uppers = [0, *support.masses], [1, *support.masses]
    for lower, upper in itertools.product(
        dict.fromkeys([support.lower, *(x for x in lowers if support.lower < x <= least)]),
        dict.fromkeys([support.upper, *(x for x in uppers if greatest <= x < support.upper)]),
    ):
        yield replace(support, lower=lower, upper=upper)
