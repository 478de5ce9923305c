"""The fitted fixed effects on other data, with the mode of the random effects there."""

from dataclasses import replace

import numpy as np

from .._errors import InputError, warn
from .._inputs.definition import Inputs
from .._inputs.parameters import Parameter
from .._inputs.revision import corner
from .._support.types import Floats
from .bad_start import explain_bad_start
from .blas import serial_blas
from .estimation import Estimates
from .tapes import Tapes

_STILL = 0.01  # standard errors, within which a profiled effect has not moved


def carry_over(
    tapes: Tapes, estimates: Estimates, inputs: Inputs, threads: int
) -> tuple[Tapes, Estimates]:
    """`inputs` are the fit's own, with some items replaced."""
    layout, theta = estimates.layout, estimates.optimum.x
    starts = {}
    for name, place in layout.fixed.slices.items():
        if (new := inputs.parameters[name]).size != place.stop - place.start:
            raise InputError(
                f"A prediction keeps the fixed effects as they were fitted, but {name} would have "
                f"{new.size} free values in place of {place.stop - place.start}. Fix the new "
                "elements with map=, or tie them to old ones."
            )
        starts[name] = new.expand(theta[place])
    fitted = layout.random.expand(estimates.mode)
    starts |= {name: _from_mode(inputs.parameters[name], mode) for name, mode in fitted.items()}
    other = Tapes(inputs.with_starts(starts), tapes, quiet=True)
    if list(other.layout.fixed.slices.items()) != list(layout.fixed.slices.items()):
        raise InputError("On these data the template reads other fixed effects than were fitted.")
    other.check_use()

    given = {name: inputs.parameters[name].initial for name in other.layout.random.parameters}
    near = other.layout.random.initial()
    with serial_blas:
        for psi in near, other.layout.random.update(near, given, "parameters"):
            if np.isfinite((solver := other.solver(psi, threads)).value(theta)):
                break
        else:
            raise InputError(
                f"The prediction fails. {explain_bad_start(other, solver, theta, psi)}"
            )
    moved = replace(estimates, layout=other.layout, mode=solver.mode(), split=other.split)
    _warn_of_profiled(estimates, moved)
    return other, moved


def _from_mode(parameter: Parameter, mode: Floats) -> Floats:
    """Its start, with the fitted mode in the elements that it had before."""
    values = parameter.initial.copy()
    if values.ndim == mode.ndim:
        shared = corner(tuple(map(min, values.shape, mode.shape)))
        values[shared] = mode[shared]
    return parameter.expand(parameter.reduce(values))


def _warn_of_profiled(fitted: Estimates, moved: Estimates) -> None:
    before, after = (e.mode[e.layout.profiled] for e in (fitted, moved))
    if before.size != after.size or (abs(after - before) > _STILL * fitted.profiled_se).any():
        warn(
            "The effects of profile= are estimated again on the new data, and have moved. To "
            "keep them as fitted, fit the model without profile=."
        )
