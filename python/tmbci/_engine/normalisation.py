"""Whether a model's prior integrates to one: checks of `normalize=`, and the warning without it."""

import math

import numpy as np

from .. import _core
from .._errors import InputError
from .normaliser import TIGHT
from .tapes import Tapes
from .threads import serial_blas


def check_normalisation(tapes: Tapes) -> None:
    with serial_blas, np.errstate(all="ignore"):
        if tapes.inputs.normalize is not None:
            _check_flag(tapes)


def _check_flag(tapes: Tapes) -> None:
    normaliser, name = tapes.normaliser, tapes.inputs.normalize
    assert normaliser
    layout, own = tapes.layout, normaliser.layout
    starts = layout.fixed.initial(), layout.random.initial()
    # Off the start, where a term of the data may well be zero.
    theta, psi = (start + 0.01 * np.cos(np.arange(start.size)) for start in starts)
    values = layout.expand(theta, psi)
    there = [side.update(side.initial(), values, "normalize") for side in (own.fixed, own.random)]
    whole = _core.Evaluator(tapes.objective, 1).evaluate(theta, psi, False)[0]
    alone = _core.Evaluator(normaliser.objective, 1).evaluate(there[0], there[1], False)[0]
    if math.isfinite(whole) and math.isclose(whole, alone, rel_tol=1e-12):
        raise InputError(
            f"normalize names {name!r}, but setting it to 0 does not change the objective. The "
            f"template must then return the prior alone, as by `if ({name} == 0) return nll;` "
            "before the terms of the data."
        )
    if not own.random.size:
        raise InputError(
            f"With {name} at 0 the objective uses no random effect, so normalize= has nothing to "
            "integrate. The template must then return the prior of the random effects."
        )
    if own.fixed.size > normaliser.here.size:
        solver = _core.Laplace(normaliser.problem, 1, TIGHT)
        solver.restart(own.random.initial())
        solver.value(there[0])
        slopes = np.abs(solver.gradient())
        slopes[normaliser.here] = 0
        if (moving := np.flatnonzero(slopes > 1e-6)).size:
            raise InputError(
                f"The prior's integral, which normalize= finds, depends on "
                f"{own.fixed.describe(moving)}, so that cannot be in profile=. Leave it out."
            )
