"""Each method yields a shift, a matrix M and a sensitivity G: the error is M + G C G'."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._engine.spread import Inverse, Spread
from .._engine.symmetric import Symmetric
from .._errors import InputError
from .._support.lazy import lazy
from .._support.types import Bools, Floats
from . import information
from .automatic import FAINT, UnitFreeInformation, effects_without_data, is_strong_where_seen
from .draws import Draw, noise, with_covariance
from .information import Information, NullSpace, TooLarge
from .inversion import Decomposition, RankRule, Truncation
from .mode import Mode
from .options import KEEP, Options
from .prior_terms import PriorTerms

_WEAK = 1e-6  # a share of the prior
_UNIT_BOUND = 10  # a singular value of B over this comes from the effects' units
_ZERO = 1e-13  # of the largest singular value: the rounding of an SVD


class Slopes(NamedTuple):
    """Derivatives in theta."""

    G: Floats
    curvature: Floats | None = None  # of D's diagonal along the mode, where it comes at no cost


@dataclass(frozen=True)
class Correction:
    """G and the draws cost more than the rest, and wait until they are needed."""

    method: str
    shift: Floats
    M: Spread
    sensitivity: Callable[[], Slopes]
    sampler: Callable[[], Draw]
    negative_directions: int = 0
    caution: str = ""  # to warn of
    note: str = ""  # for the summary

    @lazy
    def slopes(self) -> Slopes:
        return self.sensitivity()

    @lazy
    def draw(self) -> Draw:
        """Errors with covariance M."""
        return self.sampler()

    @lazy
    def variances(self) -> Floats:
        return self.M.variances()


class Methods:
    """In the corrected methods, D and H follow the curvature rule: they are D+ and D+ + Q."""

    def __init__(self, mode: Mode, expected: bool, automatic: bool) -> None:
        self.mode, self._expected, self._automatic = mode, expected, automatic
        self.prior_terms = PriorTerms(mode)

    @lazy
    def _D(self) -> Symmetric:
        return self.mode.expected_D if self._expected else self.mode.data_at_mode[2]

    @lazy
    def _named(self) -> Information:
        return Information(self._D)

    @lazy
    def _unit_free(self) -> UnitFreeInformation:
        H = self.mode.H
        return UnitFreeInformation(self._D, H, H - self.mode.data_at_mode[2])

    @property
    def information(self) -> Information | UnitFreeInformation:
        return self._unit_free if self._automatic else self._named

    @lazy
    def H_inverse(self) -> Inverse:
        if not (self.information.negative or self._expected):
            return self.mode.H_inverse
        return Inverse(self.mode.H + (self.information.clipped - self.mode.data_at_mode[2]))

    @lazy
    def rank_rule(self) -> RankRule:
        return RankRule(self.H_inverse, self._named.null_space)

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

    @lazy
    def reach(self) -> Floats:
        """What the support would be under a very weak prior: 1 / k if k effects share one datum."""
        H, D = self.H_inverse.matrix, self.information.clipped
        if not D.is_diagonal() and (factor := (matrix := _WEAK * H + D).factorise()):
            return Inverse(matrix, factor=factor).diagonal_of_product(D)
        return np.ones(D.structure.size)

    def correct(self, options: Options) -> Correction:
        mode, size = self.mode, self.mode.psi.size
        if options.method == "marginal" or not size:
            return Correction(
                "marginal",
                np.zeros(size),
                mode.H_inverse,
                lambda: Slopes(mode.J),
                lambda: mode.draw,
            )
        if options.method == "conditional":
            return self._sandwich(
                "conditional", mode.H_inverse, mode.data_at_mode[2], lambda: Slopes(mode.J)
            )
        if options.method == "undersmoothed":
            return self._undersmoothed(options.keep, options.keep**2)
        if options.method == "bias_corrected":
            return self._bias_corrected(
                self._invert(options.cutoff, options.rank), options.variance
            )
        return self.automatic(self.blind_effects)

    @lazy
    def blind_effects(self) -> Bools | None:
        """Those without data, if "auto" is the rank rule."""
        if self._unit_free.negative or self._unit_free.borrowed:
            return None
        score = self.mode.data_at_mode[1]
        return effects_without_data(self._D, self.H_inverse, score, lambda: self.support)

    def automatic(self, blind_effects: Bools | None) -> Correction:
        if blind_effects is not None:
            null = NullSpace.of_coordinates(self._unit_free.clipped, blind_effects)
            return self._bias_corrected(RankRule(self.H_inverse, null), "total")
        share = self._unit_free.borrowed
        keep = share + KEEP * (1 - share)
        note = f"{keep:.0%} of the prior is kept, to make up for negative curvature of the data"
        correction = self._undersmoothed(keep, share + KEEP**2 * (1 - share))
        return replace(correction, note=note) if share else correction

    @lazy
    def data_alone(self) -> Correction | None:
        """The rank rule, for what lies in the range of D. For anything else its M is huge."""
        mode, D, H = self.mode, self._D, self.H_inverse.matrix
        if D.is_diagonal() or self._unit_free.negative or self._unit_free.borrowed:
            return None
        if not (factor := (matrix := FAINT * H + (1 - FAINT) * D).factorise()):
            return None
        K = Inverse(matrix, factor=factor)
        shift = K @ mode.data_at_mode[1]
        return Correction(
            "bias_corrected",
            shift,
            K,
            lambda: self._total_slopes(K.__matmul__, shift, 0),
            lambda: lambda rng, count: factor.correlate(noise(rng, shift.size, count)),
        )

    @lazy
    def is_strong_where_seen(self) -> bool:
        return is_strong_where_seen(self._D, self.H_inverse.matrix)

    def _invert(self, cutoff: float | None, rank: int | None) -> RankRule | Truncation:
        rule = self.rank_rule
        if cutoff is not None and not rule.agrees_with(cutoff):
            self.require_dense(f"Some nonzero singular values are under {cutoff:g}, so that cutoff")
            values = self.decomposition.values
            return Truncation(
                self.decomposition, int((values > max(cutoff, _ZERO * values[0])).sum())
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
        mode, H, D = self.mode, self.H_inverse.matrix, self.information.clipped
        shift = inversion.K(mode.data_at_mode[1])

        def sensitivity() -> Slopes:
            if variance == "paper":  # B+ (J - inverse(H) Q dmu) + P J
                return Slopes(
                    inversion.K(H @ mode.J + self.prior_terms.cross) + inversion.P(mode.J)
                )
            return self._total_slopes(inversion.K, shift, 0)

        def sampler() -> Draw:
            """K e + P inverse(H) (e + f), where e and f have the covariances D and Q."""
            data, prior = (with_covariance(part, H.diagonal()) for part in (D, H - D))

            def draw(rng: np.random.Generator, count: int) -> Floats:
                e = data(rng, count)
                left = inversion.P(self.H_inverse @ (e + prior(rng, count)))
                return inversion.K_of_data(e) + left

            return draw

        caution = ""
        if isinstance(inversion, Truncation) and self.decomposition.values[0] > _UNIT_BOUND:
            caution = (
                f"B has the singular value {self.decomposition.values[0]:.3g}, far over 1, so the "
                "units of the random effects decide which directions cutoff= or rank= corrects. "
                "Put the effects on like scales, or use method='auto', which is free of units."
            )
        negative = self.information.negative
        return Correction(
            "bias_corrected", shift, inversion.M, sensitivity, sampler, negative, caution
        )

    def _undersmoothed(self, keep: float, square: float) -> Correction:
        """The estimate keeps one share of the prior, and its variance the other."""
        mode, H, D = self.mode, self.H_inverse.matrix, self.information.clipped
        K = Inverse(keep * H + (1 - keep) * D)
        shift = (1 - keep) * (K @ mode.data_at_mode[1])
        correction = self._sandwich(
            "undersmoothed",
            K,
            square * H + (1 - square) * D,
            lambda: self._total_slopes(K.__matmul__, shift, keep),
        )
        return replace(correction, shift=shift, negative_directions=self.information.negative)

    def _sandwich(
        self, method: str, K: Inverse, filling: Symmetric, sensitivity: Callable[[], Slopes]
    ) -> Correction:
        def sampler() -> Draw:
            inner = with_covariance(filling, K.matrix.diagonal())
            return lambda rng, count: K @ inner(rng, count)

        return Correction(
            method, np.zeros(self.mode.psi.size), K.around(filling), sensitivity, sampler
        )

    def _total_slopes(self, K: Callable[[Floats], Floats], shift: Floats, keep: float) -> Slopes:
        """G = J + K d/dtheta [(1 - keep) s - (D + keep Q) shift], along the mode."""
        mode, size = self.mode, shift.size

        def residual(theta: Floats, psi: Floats) -> Floats:
            _, gradient, D = mode.data.derivatives(theta, psi)
            result = (keep - 1) * (gradient + D @ shift)
            if keep:
                result -= keep * (mode.hessian(theta, psi) @ shift)
            return np.concatenate([result, D.diagonal()])

        both = mode.derivative(residual, mode.J, 2 * size)
        return Slopes(mode.J + K(both[:size]), both[size:].copy())
