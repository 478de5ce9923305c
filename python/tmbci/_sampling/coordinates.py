"""The posterior in coordinates where the fit's normal approximation to it is white noise."""

import numpy as np

from .. import _core
from .._engine.estimation import Estimates
from .._intervals import Mode
from .._support.types import Floats
from .prior import LogPrior

_INSIDE = 0.7  # standard errors from a bound, about where half a normal law has its median
_REACH = 3  # standard errors, beyond which a slope at the estimates says little
_MOST_STRETCH = 3  # of an effect's log scale by one fixed effect
_WIDEST = 1.5  # the spread of a bounded value's log or logit: that of a uniform law is 1.8
_RIDGE = 1e-12  # so that correlations of 1, to rounding, still have a factor


def _covariance(estimates: Estimates) -> Floats:
    """Positive definite: what the fit does not determine is independent, with a plain scale."""
    curvature = estimates.optimum.curvature
    covariance, is_lost = curvature.covariance, curvature.loose()
    is_held = ~covariance.root.any(axis=1)
    root = np.where(is_lost[:, None], 0, covariance.root)
    spreads = np.where(is_lost, 1, is_held * np.fmin(covariance.scales, 1))
    return np.asarray(root @ root.T + np.diag(spreads**2))


def _unbounded(estimates: Estimates, errors: Floats) -> tuple[Floats, Floats]:
    """The centre on the core's scale of logs and logits, and the slope of that scale."""
    lower, upper = estimates.box
    margin = np.minimum(_INSIDE * errors, (upper - lower) / 4)
    theta = np.clip(estimates.optimum.x, lower + margin, upper - margin)
    has_lower, has_upper = np.isfinite(estimates.box) & (lower < upper)
    below, above = np.where(has_lower, theta - lower, 1), np.where(has_upper, upper - theta, 1)
    sign = np.where(has_lower, 1, -1)  # with an upper bound alone, the scale is the log of the gap
    is_bounded = has_lower | has_upper
    slope = np.minimum(has_lower / below + has_upper / above, _WIDEST / errors)
    return np.where(is_bounded, sign * np.log(below / above), theta), np.where(
        is_bounded, sign * slope, 1
    )


def _stretches(mode: Mode, reach: Floats) -> Floats:
    """The slopes in theta of minus the log diagonal of L, as the mode moves with it."""

    def log_scales(theta: Floats, psi: Floats) -> Floats:
        factor = mode.hessian(theta, psi).factorise()
        return -factor.log_pivots() / 2 if factor else np.full(psi.size, np.nan)

    slopes = np.nan_to_num(mode.derivative(log_scales, mode.J, mode.psi.size))
    return np.asarray(np.clip(slopes, -_MOST_STRETCH / reach, _MOST_STRETCH / reach))


def posterior_of(
    mode: Mode, estimates: Estimates, laplace: bool, prior: LogPrior | None, whitens: bool
) -> _core.Posterior:
    covariance, box = _covariance(estimates), estimates.box
    errors, is_free = np.sqrt(covariance.diagonal()), box.lower < box.upper
    centre, slopes = _unbounded(estimates, errors)
    root = np.eye(errors.size)[:, is_free]
    J = H = S = np.zeros(0)
    if whitens:
        correlation = (covariance / np.outer(errors, errors))[np.ix_(is_free, is_free)]
        factor = np.linalg.cholesky(correlation + _RIDGE * np.eye(len(correlation)))
        root = (slopes * errors)[:, None] * (root @ factor)
    if whitens and mode.psi.size:
        J, H = np.nan_to_num(mode.J), mode.H.values
        S = S if laplace else _stretches(mode, _REACH * errors)
    normaliser = None
    if own := mode.tapes.normaliser:
        starts = own.layout.fixed.initial(), own.layout.random.initial()
        normaliser = _core.Normaliser(own.problem, *starts, own.here, own.there)
    coordinates = _core.Coordinates(
        mode.theta, *box, centre, root, mode.psi, J, H, S, _REACH * errors
    )
    return _core.Posterior(mode.tapes.problem, laplace, coordinates, normaliser, prior)
