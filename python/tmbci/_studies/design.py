"""What a study scores, against which truth, and by which methods."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._engine.tapes import Tapes
from .._errors import InputError
from .._inputs.definition import Inputs
from .._inputs.values import to_array
from .._intervals import Request
from .._optimiser import Box
from .._support.labels import Axes
from .._support.types import Floats


class Truth(NamedTuple):
    """Each refit starts from `theta` and `psi`, and stays in `box`."""

    theta: Floats
    psi: Floats
    box: Box
    derived: object = None  # the true value of an ADREPORTed quantity, if the caller gives it


@dataclass(frozen=True)
class Design:
    """All that a worker needs."""

    inputs: Inputs
    theta: Floats
    psi: Floats
    box: Box
    name: str
    truth: Floats  # of the quantity `name`
    requests: dict[str, Request]
    axes: Axes = ()

    @staticmethod
    def read(tapes: Tapes, truth: Truth, name: str, methods: Any, level: float) -> "Design":
        requests = _read_methods(methods, level, tapes)
        values = _true_values(tapes, tapes.names.known_quantity(name, "coverage"), truth)
        return Design(
            tapes.inputs,
            truth.theta,
            truth.psi,
            truth.box,
            name,
            values,
            requests,
            tapes.names.axes(name),
        )


def _read_methods(given: Any, level: float, tapes: Tapes) -> dict[str, Request]:
    """Names, or dicts of options for `Fit.intervals`, in a list or under labels."""
    if given is None:
        given = tapes.default_methods
    if not isinstance(given, Mapping):
        entries = list(given) if isinstance(given, list | tuple) else [given]
        given = {
            ", ".join(v if k == "method" else f"{k}={v}" for k, v in entry.items())
            if isinstance(entry, Mapping)
            else str(entry): entry
            for entry in entries
        }
    if not given:
        raise InputError("methods is empty. Name at least one, such as 'marginal'.")
    requests = {}
    for label, entry in given.items():
        options: dict[str, Any] = dict(entry) if isinstance(entry, Mapping) else {"method": entry}
        request = requests[str(label)] = Request.of_options({"level": level} | options, "methods")
        tapes.layout.fixed.indices(request.known, "known")
        if request.options.method not in ("marginal", "auto") and tapes.layout.random.size:
            tapes.require_split()
    return requests


def _true_values(tapes: Tapes, name: str, truth: Truth) -> Floats:
    if name in tapes.layout.parameters:
        return tapes.layout.expand(truth.theta, truth.psi)[name]
    shape = tapes.names.shape(name)
    if truth.derived is None:
        values = tapes.function(name).evaluate(truth.theta, truth.psi)
    else:
        values = to_array(name, truth.derived)
    if values.size != math.prod(shape) or (values.ndim > 1 and values.shape != shape):
        raise InputError(f"truth[{name!r}] has shape {values.shape}, but {name} has shape {shape}.")
    return values.reshape(shape, order="F")
