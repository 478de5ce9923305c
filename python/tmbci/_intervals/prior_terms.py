"""What two of the methods need of the prior's dependence on the fixed effects."""

from dataclasses import replace

import numpy as np

from .._errors import InputError
from .._optimiser import Covariance
from .._support.eigen import eigen
from .._support.lazy import lazy
from .._support.types import Floats
from .mode import Mode

_RIDGES = 1e-14, 1e-12, 1e-10  # of Q's diagonal: the least that gives a singular Q a factor
_REFINEMENTS = 5  # each takes away all but a small share of the ridge's effect
_SAME_Q = 1e-8  # relative, for a Gaussian prior at two points
_AT_MEAN = 1e-4  # the share of its gradient that those steps may leave


def _positive_root(matrix: Floats) -> Floats:
    """R, where R R' is the matrix with its negative eigenvalues set to zero."""
    values, vectors = eigen((matrix + matrix.T) / 2)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))


class PriorTerms:
    def __init__(self, mode: Mode) -> None:
        self.mode = mode

    @lazy
    def cross(self) -> Floats:
        """-Q dmu/dtheta, which is the derivative in theta of the prior's gradient at its mean."""
        mode = self.mode
        _, gradient, Q = mode.prior.derivatives(mode.theta, mode.psi)
        scale = np.where(Q.diagonal() > 0, Q.diagonal(), 1)
        factors = (Q.shifted(ridge * scale).factorise() for ridge in _RIDGES)
        factor, mean = next(filter(None, factors), None), mode.psi
        for _ in range(
            _REFINEMENTS if factor else 0
        ):  # Q may be singular, so its ridge is refined away
            assert factor
            mean = mean - factor.solve(gradient + Q @ (mean - mode.psi))
        _, left, there = mode.prior.derivatives(mode.theta, mean)
        is_constant = np.abs(there.values - Q.values).max() <= _SAME_Q * np.abs(Q.values).max()
        if not (factor and is_constant and np.abs(left).max() <= _AT_MEAN * np.abs(gradient).max()):
            raise InputError(
                "variance='paper' needs a Gaussian prior, but this prior is not quadratic in the "
                "random effects. Use variance='total', which holds for any prior."
            )
        return mode.derivative(lambda theta, _: mode.prior.gradient(theta, mean), None, mean.size)

    @lazy
    def _information(self) -> Floats:
        """I_r = W' E W, where W stacks J on the identity and E is the prior's whole Hessian."""
        mode, constant = self.mode, self.mode.tapes.prior_laplace(self.mode.threads)

        def slope(theta: Floats, psi: Floats) -> Floats:
            fixed, random = mode.prior.evaluator.gradient(theta, psi)
            return fixed + random @ mode.J - (constant.gradient_at(theta) if constant else 0)

        return mode.derivative(slope, mode.J, mode.theta.size)

    def given_effects(self, covariance: Covariance) -> Covariance:
        """Cov(estimates of theta given psi) = (C - (C I_r C)+)+."""
        C = covariance.matrix
        explained = _positive_root(C @ self._information @ C)
        return replace(covariance, root=_positive_root(C - explained @ explained.T))
