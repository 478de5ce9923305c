"""Hessians from differences along the axes.

Each is first taken in the cheapest way, all columns at once. Those that fail a check are then
differenced again, one by one.
"""

from typing import NamedTuple

import numpy as np

from .._support.types import Bools, Floats, Ints
from .differences import FORWARD_WINDOW, MOST_GROWTH, REACH, differentiate, ideal_step
from .landscape import Landscape, Point

_SHORT = 3e-3  # of the central step: skew then costs a forward difference about its sixth digit
_ERROR = 3e-5  # of an entry, on a unit diagonal. Weak directions magnify it up to a hundredfold
_SKEW = 10.0  # per standard error; beyond it the central step must be shortened
_FIRST_STEP = 1e-5  # of a value or of 1: the cube root of a double's precision
_LONGEST_STEP = 1e12  # the same, for a coordinate that seems to have no effect at all
_MIXED_REACH = REACH / 10  # for each coordinate of a step that moves many at once
_GOLDEN = 0.618034
_MANY = 8  # coordinates, among which those that leave log det H alone repay the test for them
_SLIGHT_SHARE = 0.1  # of a curvature, which quasi-Newton steps soon learn


class Axes(NamedTuple):
    hessian: Floats  # zero outside the free coordinates
    steps: Floats
    skews: Floats  # the relative change of each curvature over one standard error


def first_steps(x: Floats) -> Floats:
    return _FIRST_STEP * np.maximum(np.abs(x), 1)


def _mixed_signs(size: int) -> Floats:
    """Without a period, so that the errors of like coordinates seldom cancel."""
    return np.where(np.arange(size) ** 2 * _GOLDEN % 1 < 0.5, 1.0, -1.0)


def _moves(landscape: Landscape, x: Floats, steps: Floats) -> Floats:
    """Turned round at a bound, and exact in floating point."""
    if landscape.bounded:
        steps = np.where(landscape.clip(x + steps) == x + steps, steps, -steps)
    return landscape.clip(x + steps) - x


def _mended(
    landscape: Landscape,
    at: Point,
    columns: Floats,
    steps: Floats,
    free: Ints,
    is_sound: Bools,
    central: bool,
) -> Axes:
    """`columns` has a row for each free coordinate, of which the sound ones are kept."""
    size = at.x.size
    skews = np.zeros(size)
    if not is_sound.all():
        for row in np.flatnonzero(~is_sound).tolist():
            k, direction = free[row], np.zeros(size)
            direction[k] = 1
            ceiling = _LONGEST_STEP * max(1.0, abs(at.x[k]))
            found = differentiate(landscape, at, direction, float(steps[k]), central, ceiling)
            columns[row] = found.column[free] if found else 0
            if found and found.curvature:
                steps[k], skews[k] = found.step, 2 * found.skew / found.reach
        columns = np.where(is_sound[:, None] & ~is_sound, columns.T, columns)
    hessian = (columns + columns.T) / 2
    if free.size < size:
        hessian, block = np.zeros((size, size)), hessian
        hessian[np.ix_(free, free)] = block
    return Axes(hessian, steps, skews)


def central_hessian(landscape: Landscape, at: Point, steps: Floats, free: Ints) -> Axes:
    columns, is_sound = np.zeros((free.size, free.size)), np.zeros(free.size, dtype=bool)
    return _mended(landscape, at, columns, steps.copy(), free, is_sound, central=True)


def accurate_hessian(landscape: Landscape, at: Point, steps: Floats, free: Ints) -> Axes:
    """As `central_hessian`, for about half the evaluations.

    One more point lies back along all the steps at once. Its change of gradient would cancel the
    sum of theirs, but for skew and noise; these also make the matrix asymmetric.
    """
    if not free.size or not (base := landscape.settle(at)):
        return central_hessian(landscape, at, steps, free)
    moves = _moves(landscape, at.x, _SHORT * steps * _mixed_signs(steps.size))
    rows = np.diag(moves)[free]
    points = at.x + np.concatenate([rows, -rows.sum(axis=0, keepdims=True)])
    changes = (landscape.gradients_near(points) - base.gradient)[:, free]
    columns = changes[:-1] / moves[free, None]
    sizes = np.sqrt(np.abs(columns.diagonal()))
    reaches = sizes * np.abs(moves[free])
    is_sound = np.abs(changes.sum(axis=0)) < np.minimum(_ERROR, _SKEW * reaches) * reaches * sizes
    is_lopsided = np.abs(columns - columns.T) > _ERROR * sizes * sizes[:, None]
    is_sound &= ~(is_lopsided & is_sound).any(axis=1)
    steps = steps.copy()
    steps[free[is_sound]] = REACH / sizes[is_sound]
    return _mended(landscape, at, columns, steps, free, is_sound, central=True)


def _joint_columns(landscape: Landscape, at: Point, moves: Floats) -> tuple[Floats, Bools]:
    """The Hessian without the term in log det H, and the coordinates in which that is slight."""
    free = landscape.movable
    points = at.x + np.concatenate([np.diag(moves)[free], np.zeros((1, moves.size))])
    gradients = landscape.gradients_near(points, joint=True)[:, free]
    columns = (gradients[:-1] - gradients[-1]) / moves[free, None]
    sizes = np.sqrt(np.abs(columns.diagonal()))
    mixed = np.zeros(moves.size)
    mixed[free] = np.fmin(_MIXED_REACH / sizes, FORWARD_WINDOW * np.abs(moves[free]))
    mixed = _moves(landscape, at.x, mixed * _mixed_signs(moves.size))
    change = (landscape.gradients_near((at.x + mixed)[None])[0] - at.gradient)[free]
    misfit = np.abs(change - mixed[free] @ columns)
    return columns, misfit < _SLIGHT_SHARE * sizes**2 * np.abs(mixed[free])


def rough_hessian(landscape: Landscape, at: Point, steps: Floats) -> Axes:
    """Good enough to guide the search, in all movable coordinates."""
    free, moves = landscape.movable, _moves(landscape, at.x, steps)
    landscape.return_to(at)
    rows = np.diag(moves)[free]
    if free.size >= _MANY and landscape.has_joint:
        columns, is_kept = _joint_columns(landscape, at, moves)
        proper = landscape.gradients_near(at.x + rows[~is_kept]) - at.gradient
        columns[~is_kept] = proper[:, free] / moves[free[~is_kept], None]
        columns = np.where(is_kept[:, None] & ~is_kept, columns.T, columns)
    else:
        columns = (landscape.gradients_near(at.x + rows) - at.gradient)[:, free] / moves[free, None]
    curvatures, old = np.abs(columns.diagonal()), steps[free]
    ideal = ideal_step(curvatures, np.abs(at.gradient[free]))
    is_sound = (old / FORWARD_WINDOW <= ideal) & (ideal <= old * FORWARD_WINDOW)
    steps = steps.copy()
    steps[free] = np.where(is_sound | np.isnan(curvatures), old, np.fmin(ideal, MOST_GROWTH * old))
    return _mended(landscape, at, columns, steps, free, is_sound, central=False)
