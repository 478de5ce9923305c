"""The quantities that intervals are for, linearised at the corrected estimates."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse

from .. import _core
from .._engine.normaliser import TIGHT
from .._engine.symmetric import Sparse
from .._inputs.parameters import Effects
from .._optimiser import Covariance
from .._support.types import Bools, Floats, Ints
from .derived import Derived
from .methods import Correction
from .mode import Mode


@dataclass(frozen=True)
class Target:
    """g(psi + shift, theta), flat. Its error has covariance g_psi M g_psi' + slopes C slopes'."""

    shape: tuple[int, ...]
    estimate: Floats
    slopes: Floats  # g_psi G + g_theta
    variances: Floats  # the diagonal of g_psi M g_psi'
    effects: Ints | slice  # the random effects that it reads
    jacobian: Callable[[], Sparse]  # g_psi

    def total_variances(self, covariance: Covariance) -> Floats:
        moved = self.slopes @ covariance.root
        return np.asarray(self.variances + (moved * moved).dot(np.ones(moved.shape[1])))


def of_parameter(name: str, effects: Effects, mode: Mode, correction: Correction | None) -> Target:
    """Elements that the map fixes have no error."""
    parameter, place = effects.parameters[name], effects.slices[name]
    levels, shape = parameter.levels, parameter.initial.shape

    def by_element(free: Floats) -> Floats:
        if levels is None:
            return free
        return np.concatenate([free, np.zeros((1, *free.shape[1:]))])[levels]

    if correction is None:
        estimate = parameter.expand(mode.theta[place]).ravel(order="F")
        slopes = by_element(np.eye(parameter.size, effects.size, place.start))
        return Target(shape, estimate, slopes, np.zeros(estimate.size), slice(0), lambda: None)

    def jacobian() -> Sparse:
        chosen = np.arange(parameter.size) if levels is None else levels
        free = np.flatnonzero(chosen >= 0)
        entries = np.ones(free.size), (free, place.start + chosen[free])
        return scipy.sparse.csr_array(entries, shape=(chosen.size, effects.size))

    estimate = parameter.expand(mode.psi[place] + correction.shift[place]).ravel(order="F")
    variances = by_element(correction.variances[place])
    return Target(
        shape, estimate, by_element(correction.slopes.G[place]), variances, place, jacobian
    )


def of_adreport(
    function: Derived,
    shape: tuple[int, ...],
    mode: Mode,
    correction: Correction | None,
    shift: Floats | float | None = None,
) -> Target:
    """By default at the correction's shift. With no correction it must read no random effect."""
    psi = mode.psi + (correction.shift if shift is None else shift) if correction else mode.psi
    estimate = function.evaluate(mode.theta, psi)
    slopes = function.slopes(correction.slopes.G if correction else None)
    if correction is None:
        return Target(shape, estimate, slopes, np.zeros(estimate.size), slice(0), lambda: None)
    jacobian = function.jacobian()
    effects = np.flatnonzero(np.bincount(jacobian.indices, minlength=mode.psi.size))
    return Target(
        shape, estimate, slopes, correction.M.variances(jacobian), effects, lambda: jacobian
    )


def merged(chosen: Bools, one: Target, other: Target) -> Target:
    """The chosen elements of one target, and the rest of another."""

    def jacobian() -> Sparse:
        rows = np.arange(chosen.size) + chosen.size * ~chosen
        return scipy.sparse.vstack([one.jacobian(), other.jacobian()], format="csr")[rows]

    return replace(
        other,
        estimate=np.where(chosen, one.estimate, other.estimate),
        slopes=np.where(chosen[:, None], one.slopes, other.slopes),
        variances=np.where(chosen, one.variances, other.variances),
        jacobian=jacobian,
    )


def epsilon_shift(name: str, function: Derived, mode: Mode, which: Bools) -> Floats:
    """The Laplace approximation to the mean of g given the data, less g at the mode.

    That mean is the derivative at 0, in epsilon, of the Laplace objective of nll + epsilon . g.
    An element with a derivative that is not finite spoils that whole sum, so it is left out, as
    are those not in `which`.
    """
    tapes, at_mode = mode.tapes, function.evaluate(mode.theta, mode.psi)

    def means(elements: Ints) -> Floats:
        tilted = tapes.tilted(name, elements)
        problem = _core.Problem(tilted, tapes.layout.profiled, tapes.problem.structure, None)
        solver = _core.Laplace(problem, mode.threads, TIGHT)
        solver.restart(mode.psi)
        solver.value(np.r_[mode.theta, np.zeros(elements.size)])
        found = solver.gradient()[mode.theta.size :]
        if elements.size < 2 or np.isfinite(found).any():
            return found
        return np.concatenate([means(half) for half in np.array_split(elements, 2)])

    slopes = function.tangent(np.zeros(mode.theta.size), np.cos(np.arange(mode.psi.size)))
    shift, sound = (
        np.full(at_mode.size, np.nan),
        np.flatnonzero(which & np.isfinite(at_mode + slopes)),
    )
    shift[sound] = means(sound) - at_mode[sound]
    return shift
