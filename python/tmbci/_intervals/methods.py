"""Each method yields a shift, a matrix M and a sensitivity G: the error is M + G C G'."""

from dataclasses import dataclass, replace

import numpy as np

from .._engine.spread import Inverse, Spread
from .._errors import InputError
from .._optimiser import Covariance
from .._support.eigen import eigen
from .._support.lazy import lazy
from .._support.types import Floats
from . import information
from .information import Information, TooLarge
from .inversion import Decomposition, RankRule, Truncation
from .mode import Mode
from .options import CUTOFF, Options


@dataclass(frozen=True)
class Correction:
    method: str
    shift: Floats
    M: Spread
    G: Floats
    negative_directions: int = 0

    @lazy
    def variances(self) -> Floats:
        return self.M.variances()


def _positive_root(matrix: Floats) -> Floats:
    """R, where R R' is the matrix with its negative eigenvalues set to zero."""
    values, vectors = eigen((matrix + matrix.T) / 2)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))


class Methods:
    """In the corrected methods, D and H follow the curvature rule: they are D+ and D+ + Q."""

    def __init__(self, mode: Mode, expected: bool) -> None:
        self.mode, self._expected = mode, expected

    @lazy
    def information(self) -> Information:
        return Information(self.mode.expected_D() if self._expected else self.mode.data_at_mode[2])

    @lazy
    def H_inverse(self) -> Inverse:
        if not (self.information.negative or self._expected):
            return self.mode.H_inverse
        return Inverse(self.mode.H + (self.information.clipped - self.mode.data_at_mode[2]))

    @lazy
    def rank_rule(self) -> RankRule:
        return RankRule(self.H_inverse, self.information)

    @lazy
    def decomposition(self) -> Decomposition:
        return Decomposition(self.H_inverse, self.information.clipped)

    def require_dense(self, purpose: str) -> None:
        if self.mode.psi.size > information.DENSE_LIMIT:
            raise TooLarge(
                f"{purpose} needs the dense SVD of B, whose limit is {information.DENSE_LIMIT} "
                f"random effects; this model has {self.mode.psi.size}. Use method='undersmoothed', "
                "or method='bias_corrected' with neither cutoff nor rank. Intervals.support gives "
                "the diagonal of B at any size."
            )

    @lazy
    def support(self) -> Floats:
        """The diagonal of B."""
        try:
            H_inverse, D = self.H_inverse, self.information.clipped
        except TooLarge:  # only the methods that need no curvature rule get this far
            H_inverse, D = self.mode.H_inverse, self.mode.data_at_mode[2]
        return H_inverse.diagonal_of_product(D)

    def correct(self, options: Options) -> Correction:
        mode = self.mode
        if options.method == "marginal" or not mode.psi.size:
            return Correction("marginal", np.zeros(mode.psi.size), mode.H_inverse, mode.J)
        if options.method == "conditional":
            M = mode.H_inverse.around(mode.data_at_mode[2])
            return Correction("conditional", np.zeros(mode.psi.size), M, mode.J)
        if options.method == "undersmoothed":
            return self._undersmoothed(options.keep)
        if options.method == "bias_corrected":
            return self._bias_corrected(
                self._invert(options.cutoff, options.rank), options.variance
            )
        try:
            return self._bias_corrected(self._invert(CUTOFF, None), "total")
        except TooLarge:
            return self._undersmoothed(options.keep)

    def _invert(self, cutoff: float | None, rank: int | None) -> RankRule | Truncation:
        rule = self.rank_rule
        if cutoff is not None and not rule.agrees_with(cutoff):
            self.require_dense(f"Some nonzero singular values are under {cutoff:g}, so that cutoff")
            values = self.decomposition.values
            return Truncation(
                self.decomposition, int((values > max(cutoff, 1e-13 * values[0])).sum())
            )
        if rank is None or rank == rule.rank:
            return rule
        if rank > rule.rank:
            raise InputError(
                f"rank is {rank}, but B has only {rule.rank} nonzero singular values. Lower it, or "
                "leave it out to use them all."
            )
        self.require_dense(f"rank={rank}")
        return Truncation(self.decomposition, rank)

    def _bias_corrected(self, inversion: RankRule | Truncation, variance: str) -> Correction:
        mode = self.mode
        shift = inversion.K(mode.data_at_mode[1])
        if variance == "paper":  # B+ (J - inverse(H) Q dmu) + P J
            pull = self.H_inverse.matrix @ mode.J + self._prior_cross
            G = inversion.K(pull) + inversion.P(mode.J)
        else:
            G = mode.J + inversion.K(self._residual_derivative(shift, 0))
        return Correction("bias_corrected", shift, inversion.M, G, self.information.negative)

    def _undersmoothed(self, keep: float) -> Correction:
        mode, H, D = self.mode, self.H_inverse.matrix, self.information.clipped
        K = Inverse(keep * H + (1 - keep) * D)
        shift = (1 - keep) * (K @ mode.data_at_mode[1])
        M = K.around(keep**2 * H + (1 - keep**2) * D)
        G = mode.J + K @ self._residual_derivative(shift, keep)
        return Correction("undersmoothed", shift, M, G, self.information.negative)

    def _residual_derivative(self, shift: Floats, keep: float) -> Floats:
        """d/dtheta of (1 - keep) s - (D + keep Q) shift, along the mode."""
        mode = self.mode

        def residual(theta: Floats, psi: Floats) -> Floats:
            _, gradient, D = mode.data.derivatives(theta, psi)
            result = (keep - 1) * (gradient + D @ shift)
            return result - keep * (mode.hessian(theta, psi) @ shift) if keep else result

        return mode.derivative(residual, mode.J, shift.size)

    @lazy
    def _prior_cross(self) -> Floats:
        """-Q dmu/dtheta, which is the derivative in theta of the prior's gradient at its mean."""
        mode = self.mode
        _, gradient, Q = mode.prior.derivatives(mode.theta, mode.psi)
        scale = np.where(Q.diagonal() > 0, Q.diagonal(), 1)
        factors = (Q.shifted(ridge * scale).factorise() for ridge in (1e-14, 1e-12, 1e-10))
        factor, mean = next(filter(None, factors), None), mode.psi
        for _ in range(5 if factor else 0):  # Q may be singular, so its ridge is refined away
            assert factor
            mean = mean - factor.solve(gradient + Q @ (mean - mode.psi))
        _, left, there = mode.prior.derivatives(mode.theta, mean)
        is_constant = np.abs(there.values - Q.values).max() <= 1e-8 * np.abs(Q.values).max()
        if not (factor and is_constant and np.abs(left).max() <= 1e-4 * np.abs(gradient).max()):
            raise InputError(
                "variance='paper' needs a Gaussian prior, but this prior is not quadratic in the "
                "random effects. Use variance='total', which holds for any prior."
            )
        return mode.derivative(lambda theta, _: mode.prior.gradient(theta, mean), None, mean.size)

    @lazy
    def _prior_information(self) -> Floats:
        """I_r = W' E W, where W stacks J on the identity and E is the prior's whole Hessian."""
        mode, constant = self.mode, self.mode.tapes.prior_laplace(self.mode.threads)

        def slope(theta: Floats, psi: Floats) -> Floats:
            fixed, random = mode.prior.evaluator.gradient(theta, psi)
            return fixed + random @ mode.J - (constant.gradient_at(theta) if constant else 0)

        return mode.derivative(slope, mode.J, mode.theta.size)

    def given_effects(self, covariance: Covariance) -> Covariance:
        """Cov(estimates of theta given psi) = (C - (C I_r C)+)+."""
        C = covariance.matrix
        explained = _positive_root(C @ self._prior_information @ C)
        return replace(covariance, root=_positive_root(C - explained @ explained.T))
