"""Whether a model's prior integrates to one: checks of `normalize=`, and the warning without it."""

import math

import numpy as np

from .. import _core
from .._errors import InputError, warn
from .._support.types import Floats
from .blas import serial_blas
from .normaliser import TIGHT, Normaliser
from .symmetric import Symmetric
from .tapes import Tapes
from .unnormalised import unnormalised_effects

_SINGULAR = 1e-13  # an eigenvalue under this share of the diagonal is rounding
_UNCHANGED = 1e-12  # relative: one sum, in another order
_NO_SLOPE = 1e-6  # what the inner search may leave of a slope that is 0
_OFF_START = 0.01


def check_normalisation(tapes: Tapes) -> None:
    with serial_blas, np.errstate(all="ignore"):
        if tapes.normaliser:
            _check_prior_alone(tapes, tapes.normaliser)
        elif effects := unnormalised_effects(tapes):
            warn(
                "The prior of the random effects seems unnormalised: its precision depends on "
                f"{tapes.layout.fixed.describe(effects)}, but the objective lacks its "
                "log-determinant, so the fit would be wrong. If a data flag makes the template "
                "return the prior alone, name it, as in Model(..., normalize='flag'). Otherwise "
                "add the term, as GMRF(Q) does and GMRF(Q, false) does not."
            )


def _check_prior_alone(tapes: Tapes, normaliser: Normaliser) -> None:
    layout, own, name = tapes.layout, normaliser.layout, tapes.inputs.normalize
    # Just off the start, where a term or its slope may well be zero.
    theta, psi = (
        side.initial() + _OFF_START * np.cos(np.arange(side.size))
        for side in (layout.fixed, layout.random)
    )
    values = layout.expand(theta, psi)
    own_theta, own_psi = (
        s.update(s.initial(), values, "normalize") for s in (own.fixed, own.random)
    )
    whole = _core.Evaluator(tapes.objective, 1).evaluate(theta, psi, False)[0]
    alone = _core.Evaluator(normaliser.objective, 1).evaluate(own_theta, own_psi, False)[0]
    if math.isfinite(whole) and math.isclose(whole, alone, rel_tol=_UNCHANGED):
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
    _check_integral(normaliser, own_theta, own_psi)


def _check_integral(normaliser: Normaliser, theta: Floats, psi: Floats) -> None:
    solver = _core.Laplace(normaliser.problem, 1, TIGHT)
    solver.restart(psi)
    solver.value(theta)
    values = _core.Evaluator(normaliser.objective, 1).evaluate(theta, solver.mode(), True)[2]
    Q = Symmetric(normaliser.problem.structure, values)
    margin = _SINGULAR * Q.diagonal()
    if not Q.shifted(-margin).factorise() and Q.shifted(margin).factorise():
        raise InputError(
            "The prior alone, which normalize= integrates, is improper: it is flat along some "
            "combination of the random effects. Give that a density, or drop normalize= and add "
            "the normalising constant in the template."
        )
    if theta.size > normaliser.here.size:
        slopes = np.abs(solver.gradient())
        slopes[normaliser.here] = 0
        if (moving := np.flatnonzero(slopes > _NO_SLOPE)).size:
            raise InputError(
                "The prior's integral, which normalize= finds, depends on "
                f"{normaliser.layout.fixed.describe(moving)}, so that cannot be in profile=."
            )
