"""What the optimum and its curvature say about a fit."""

from collections.abc import Iterator

import numpy as np

from .._engine.estimation import Estimates
from .._support.text import printable


class Diagnosis(tuple[str, ...]):
    """One sentence or two for each problem. It is empty, and so false, if there is none."""

    def __repr__(self) -> str:
        return printable("\n".join(self)) or "No problems found."


def diagnose(estimates: Estimates) -> Diagnosis:
    return Diagnosis(_findings(estimates))


def _findings(estimates: Estimates) -> Iterator[str]:
    optimum, fixed = estimates.optimum, estimates.layout.fixed
    curvature, (lower, upper) = optimum.curvature, estimates.box
    if optimum.failure:
        yield f"The fit did not converge: {optimum.failure}. Try other start values or bounds."
    if estimates.frozen:
        yield estimates.frozen
    if (held := ((optimum.x <= lower) | (optimum.x >= upper)) & (lower < upper)).any():
        yield (
            f"The estimate is on a bound for {fixed.describe(np.flatnonzero(held))}, so a "
            "standard error does not describe it. Widen the bound, or fix the value with map=."
        )
    for sign, where in (-1, "minus infinity; for a log variance that means zero"), (1, "infinity"):
        if not optimum.failure and (fading := np.flatnonzero(curvature.limits == sign)).size:
            yield (
                f"The objective levels off, with {fixed.describe(fading)} heading to {where}. The "
                "standard error means little: drop that part of the model, fix the value with "
                "map=, or see fit.profile()."
            )
    if curvature.covariance.blind.size:
        lost = fixed.describe(np.flatnonzero(curvature.covariance.lost()))
        lost = lost or "some parameters"  # if the curvature has overflowed
        cause = (
            "it curves downwards in"
            if curvature.downhill.size
            else "the data cannot identify or tell apart"
        )
        yield (
            f"The Hessian is not positive definite: {cause} {lost}, so their standard errors are "
            "NaN. Fix one of them with map=, or simplify the model."
        )
