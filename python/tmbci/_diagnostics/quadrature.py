"""The mass of a one-dimensional law on one side of a point, by sums or by integrals, in logs."""

import math
from typing import Protocol

import numpy as np
import scipy.special

from .._support.types import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_UNIT = (_NODES + 1) / 2
_NEGLIGIBLE = 25.0  # a share of exp(-25)
_DIVERGED = 50.0  # the log of a total that no omitted constant would explain
_PIECES = 2000
_SCAN = 64  # a search for other modes crosses the data's range in at least this many pieces
_QUARTIC = np.linalg.inv(np.vander(np.linspace(0, 1, 5)))  # from five values to coefficients
_LONGEST_SUM = 4096  # over more counts, an integral differs from the sum by under 1e-6
_LONGEST_SCAN = 1e4  # extra pieces, for a sum that must cross the data's range
_LAST_COUNT, _LAST_NUMBER = 2**52, 1e300  # where doubles skip whole numbers, and where they end

# Five log probabilities lie on a smooth curve if their fourth difference is under the first of
# these, or is the rounding of lgamma at that count. A doubled stride makes it 16 times as large.
_SMOOTH, _LGAMMA_ROUNDING = 1e-4, 1e-12
_STEEP = 6  # their range, past which the nodes of one piece would miss its peak

# A cubic piece of a log density is kept if its slopes explain its rise to within a misfit, and if
# the rise and the bend suit the nodes. It doubles if one twice as long would pass too.
_MISFIT, _RISE, _BEND = 2e-3, 5, 4
_EASY_MISFIT, _EASY_RISE = 2e-4, 2
_FIRST_RISE = 0.1
_LAST_DIGITS = 1e-12  # of a place, for the shortest step
_NEAR_END, _NEAR_ZERO = 1e-10, 1e-100  # a gap with six digits left; and one whose powers are safe


class Law(Protocol):
    def nll(self, y: float) -> float:
        """Minus the log of the density or the probability, whose total should be near 1."""

    def slope(self) -> float:
        """Of the last `nll`."""


def log_sum(law: Law, first: float, sign: int, last: float, scan: float = 0) -> float:
    """The mass on first, first + sign and so on, as far as `last`.

    Where five counts that are a stride apart lie on a smooth curve, those between are
    interpolated. The sum ends where it has faded, but not within `scan` of its start.
    """
    known: dict[float, float] = {}

    def at(count: float) -> float:
        if count not in known:
            value = law.nll(count)
            known[count] = -value if math.isfinite(value) else -math.inf
        return known[count]

    total, count, stride = -math.inf, first, 1
    for _ in range(_PIECES + int(min(scan, _LONGEST_SCAN))):
        room = sign * (last - count)
        while stride > 1 and 4 * stride > room:
            stride //= 2
        counts = [count + sign * stride * k for k in range(5) if stride * k <= room]
        logs = np.array([at(k) for k in counts])
        if logs.size < 5:
            return float(np.logaddexp.reduce(logs, initial=total))
        is_scanning, is_rising = abs(count - first) < scan, logs[-1] > logs[0]
        # Rising from nothing, or faded: either way the piece need not be accurate.
        is_slight = logs.max() + math.log(4 * stride) < (0 if is_rising else total) - _NEGLIGIBLE
        is_empty = bool(np.isinf(logs).all())
        if not is_scanning and (is_empty or (is_slight and not is_rising)):
            return float(total)
        roughness = abs(np.diff(logs, 4)[0]) / (_SMOOTH + _LGAMMA_ROUNDING * abs(count))
        is_crude = is_empty or (is_slight and bool(np.isfinite(logs).all()))
        steepness = 0 if is_crude or 4 * stride <= _LONGEST_SUM else np.ptp(logs) / _STEEP
        if stride > 1 and not (is_crude or (roughness < 1 and steepness < 1)):
            stride //= 2
            continue
        total = np.logaddexp(total, _log_piece(logs, stride, is_crude))
        count = counts[-1]
        if total > _DIVERGED or abs(count) > _LAST_COUNT:
            return math.inf
        is_capped = is_scanning and is_crude and 4 * stride * _SCAN > scan
        if (is_crude or (roughness < 1 / 16 and steepness < 1 / 2)) and not is_capped:
            stride *= 2
    return math.nan


def _log_piece(logs: Floats, stride: int, is_crude: bool) -> float:
    """The mass on 4 * stride counts, from the first of five samples up to the last."""
    size = 4 * stride
    if stride == 1 or is_crude:
        return float(np.logaddexp.reduce(logs[:4])) + math.log(stride)
    curve = _QUARTIC @ (logs - logs[0])
    if size <= _LONGEST_SUM:
        return float(logs[0] + scipy.special.logsumexp(np.polyval(curve, np.arange(size) / size)))
    mean = _WEIGHTS / 2 @ np.exp(np.polyval(curve, _UNIT - 0.5 / size))
    return float(logs[0] + math.log(size * mean))


class Stretch:
    """An interval mapped to the whole line, where even a density with a pole at an end fades."""

    def __init__(self, law: Law, lower: float, upper: float) -> None:
        self._law, self._lower, self._upper = law, lower, upper

    def to_line(self, y: float) -> float:
        ends = (y - self._lower, 1), (self._upper - y, -1)
        logs = [sign * float(np.log(gap)) for gap, sign in ends if math.isfinite(gap)]
        return sum(logs) if logs else y

    def from_line(self, z: float) -> tuple[float, float, float]:
        """y, log dy/dz, and the slope of that in z."""
        lower, upper = self._lower, self._upper
        if math.isfinite(width := upper - lower):
            p, q = scipy.special.expit([z, -z])
            y = lower + width * p if z < 0 else upper - width * q
            return float(y), float(np.log(width * p * q)), float(q - p)
        if math.isfinite(lower):
            return lower + float(np.exp(z)), z, 1
        return (upper - float(np.exp(-z)), -z, -1) if math.isfinite(upper) else (z, 0, 0)

    def _is_at_end(self, y: float, sign: int) -> bool:
        """So near that the gap has few digits left. The density is a power of the gap there."""
        end = self._lower if sign < 0 else self._upper
        return math.isfinite(end) and abs(y - end) < max(_NEAR_END * abs(end), _NEAR_ZERO)

    def _visit(self, z: float, sign: int) -> tuple[float, float]:
        y, log_scale, bend = self.from_line(z)
        if not (self._lower < y < self._upper and math.isfinite(value := self._law.nll(y))):
            return math.inf, math.nan
        return value - log_scale, sign * (self._law.slope() * math.exp(log_scale) - bend)

    def log_integral(self, start: float, sign: int, scan: float = 0) -> float:
        """The mass from `start` to one end, through cubic pieces of the log density.

        It ends where it has faded, but not within `scan` of its start.
        """
        z, total = self.to_line(start), -math.inf
        value, slope = self._visit(z, sign)
        step = _FIRST_RISE * min(
            1 / (abs(slope) + 1 / _LAST_NUMBER), abs(z) or 1 if z == start else 1
        )
        for _ in range(_PIECES if math.isfinite(value + slope) else 0):
            y, log_scale, _ = self.from_line(z)
            if self._is_at_end(y, sign) and slope > 0:
                return float(np.logaddexp(total, -value - math.log(slope)))
            is_scanning = abs(y - start) < scan
            is_faded = math.log(step) - value < total - _NEGLIGIBLE
            if is_faded and slope > 0 and not is_scanning:
                return float(total)
            if is_faded and is_scanning:
                step = min(step, scan / _SCAN * math.exp(-log_scale))
            ahead, ahead_slope = self._visit(z + sign * step, sign)
            is_tiny = step <= _LAST_DIGITS * abs(z) or (is_faded and step < _LAST_DIGITS)
            if is_tiny and not math.isfinite(ahead + ahead_slope):
                return float(total)  # the law ends here
            rise = ahead - value
            misfit = abs(rise - step * (slope + ahead_slope) / 2)
            # A piece that is negligible need not be accurate, unless it holds a mode.
            floor = (0 if slope < 0 else total) - _NEGLIGIBLE
            is_crude = math.log(step) - min(ahead, value) < floor and slope * ahead_slope > 0
            if misfit < _MISFIT and abs(rise) < _RISE and step * abs(ahead_slope - slope) < _BEND:
                t = _UNIT
                bulge = (1 - t) * (step * slope - rise) - t * (step * ahead_slope - rise)
                piece = step / 2 * _WEIGHTS @ np.exp(-t * (rise + (1 - t) * bulge))
                total = np.logaddexp(total, math.log(piece) - value)
            elif not (is_crude or is_tiny):  # a tiny step crosses a jump
                step /= 3
                continue
            if total > _DIVERGED or abs(z) > _LAST_NUMBER:
                return math.inf
            z, value, slope = z + sign * step, ahead, ahead_slope
            step *= 2 if is_crude or (misfit < _EASY_MISFIT and abs(rise) < _EASY_RISE) else 1
        return math.nan
