"""Coverage studies for a given truth."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._errors import InputError
from ._model import Model
from ._optimiser import Box
from ._studies import Coverage, Study, Truth
from ._support.checks import listing
from ._support.types import StrPath


def coverage(
    model: Model,
    truth: Mapping[str, Any],
    name: str | None = None,
    methods: Any = None,
    replicates: int = 1000,
    draw: Callable[[np.random.Generator], Mapping[str, Any]] | None = None,
    seed: Any = None,
    executor: Any = None,
    *,
    level: float = 0.95,
    checkpoint: StrPath | None = None,
    progress: bool | None = None,
) -> Coverage:
    """As `Fit.coverage`, at given true values.

    Args:
        truth: Values by name: of every random effect, and of any fixed effects that differ from
            the model's start values. It may also give an ADREPORTed quantity, which is otherwise
            computed from them.
        name: What to score. It may be left out if the model has one random effect.
    """
    if not isinstance(model, Model) or not isinstance(truth, Mapping):
        raise InputError("coverage takes a Model, and then a dict of true values by name.")
    tapes = model._tapes
    effects = [n for n in tapes.layout.random.parameters if n not in tapes.inputs.profile]
    derived = {*tapes.names.adreports, *tapes.names.reports} - tapes.layout.parameters.keys()
    theta, psi = model._read_values({n: v for n, v in truth.items() if n not in derived}, "truth")
    if name is None and len(effects) != 1:
        raise InputError("coverage needs name=, the parameter or ADREPORTed quantity to score.")
    name = effects[0] if name is None else tapes.names.known_quantity(name, "coverage")
    needed = [name] if name in tapes.layout.parameters else []
    if draw is None or name not in (*truth, *needed):
        needed += effects
    if missing := [n for n in dict.fromkeys(needed) if n not in truth]:
        raise InputError(f"truth has no value for {listing(missing)}. Add the true values.")
    values = Truth(theta, psi, Box.unbounded(theta.size), truth.get(name))
    study = Study(tapes, values, name, methods, level, draw)
    return study.run(replicates, seed, executor, checkpoint, progress)
