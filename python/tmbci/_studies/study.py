"""Sets up a coverage study, draws its data sets and gathers their scores."""

import contextlib
import inspect
import math
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from tqdm import tqdm

from .._checks import generator, known_name, whole_number
from .._core import Value
from .._errors import InputError, TmbciError, warn
from .._inputs import to_array, to_value
from .._intervals import Request
from .._optimiser import Box
from .._simulation import Simulator
from .._tapes import Tapes
from .._types import Floats
from .checkpoint import Checkpoint, fingerprint
from .pool import run_in_order
from .result import Coverage
from .scoring import Design, Tally, score

Draw = Callable[[np.random.Generator], Any]

_SAVE_SECONDS = 1.0


def _read_methods(given: Any, level: float, tapes: Tapes) -> dict[str, Request]:
    """Names, or dicts of options for `Fit.intervals`, in a list or under labels."""
    if given is None:
        given = ["marginal", "auto"] if tapes.has_split else ["marginal"]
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
        for key in options:
            known_name(key, inspect.signature(Request.read).parameters, "methods", "an option")
        request = requests[str(label)] = Request.read(
            options.pop("method", "auto"), options.pop("level", level), **options
        )
        tapes.layout.fixed.indices(request.known, "known")
        if request.options.method not in ("marginal", "auto") and tapes.layout.random.size:
            tapes.require_split()
    return requests


def _true_values(tapes: Tapes, name: str, theta: Floats, psi: Floats, given: object) -> Floats:
    known_name(
        name, tapes.layout.parameters | tapes.adreports, "coverage", "a parameter or ADREPORTed"
    )
    if name in tapes.layout.parameters:
        return tapes.layout.expand(theta, psi)[name]
    shape = tapes.adreports[name]
    truth = tapes.function(name).evaluate(theta, psi) if given is None else to_array(name, given)
    if truth.size != math.prod(shape) or (truth.ndim > 1 and truth.shape != shape):
        raise InputError(f"truth[{name!r}] has shape {truth.shape}, but {name} has shape {shape}.")
    return truth.reshape(shape, order="F")


def _data_set(tapes: Tapes, draw: Draw, seed: int, replicate: int) -> dict[str, Value]:
    items = draw(np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[replicate])))
    if not isinstance(items, Mapping) or not items:
        raise InputError(
            f"draw(rng) must return a dict of new data items, such as {{'y': y}}, not "
            f"{items!r:.60}."
        )
    for name in items:
        known_name(name, tapes.inputs.data, "The result of draw", "in the model's data")
    return {name: to_value(name, item) for name, item in items.items()}


def run_study(
    tapes: Tapes,
    start: tuple[Floats, Floats, Box],
    name: str,
    truth: object,
    methods: Any,
    replicates: int,
    draw: Draw | None,
    seed: Any,
    executor: Any,
    level: float,
    checkpoint: object,
    progress: bool | None,
) -> Coverage:
    """Data are drawn in this process, each set from its own stream, and tallied in order.

    So `draw` need not pickle, and the result is the same to the last bit on any executor.
    """
    theta, psi, box = start
    replicates, requests = (
        whole_number(replicates, "replicates"),
        _read_methods(methods, level, tapes),
    )
    truth = _true_values(tapes, name, theta, psi, truth)
    design = Design(tapes.inputs, theta, psi, box, name, truth, requests)
    if draw is None:
        otherwise = ", or pass draw="
        draw = Simulator(tapes, theta, psi, otherwise).require_fixed_effects(otherwise)
    elif not callable(draw):
        raise InputError(f"draw must be a function of a NumPy Generator, not {draw!r:.60}.")
    store = None if checkpoint is None else Checkpoint(checkpoint)
    resumed = store.seed if store and seed is None else None
    entropy = int(generator(seed).integers(2**63)) if resumed is None else resumed
    tally = Tally.empty(len(requests), truth.size)
    if store:
        study = fingerprint(design, replicates, _data_set(tapes, draw, entropy, 0))
        tally = store.resume(study, entropy, tally)

    size = max(1, min(replicates // 32, 50, 50_000 // max(psi.size, 1)))

    def tasks(done: int) -> Iterator[tuple[Design, list[dict[str, Value]]]]:
        for first in range(done, replicates, size):
            batch = range(first, min(first + size, replicates))
            yield design, [_data_set(tapes, draw, entropy, replicate) for replicate in batch]

    hidden = None if progress is None else not progress
    with (
        tqdm(total=replicates, initial=tally.replicates, unit="fit", disable=hidden) as bar,
        contextlib.closing(run_in_order(score, tasks(tally.replicates), executor)) as parts,
    ):
        saved = -math.inf
        try:
            for part in parts:
                tally = tally + part
                bar.update(part.replicates)
                if store and time.monotonic() > saved + _SAVE_SECONDS:
                    store.save(tally)
                    saved = time.monotonic()
        finally:
            if store:
                store.save(tally)

    result = Coverage._of(design, tally)
    if tally.failures:
        reason = tally.failures.most_common(1)[0][0]
        if not tally.scored.any():
            raise TmbciError(f"All {replicates} replicates failed. The commonest reason: {reason}")
        warn(
            f"{result.failed} of {replicates} replicates failed, and are not scored where they "
            f"did. The commonest reason: {reason}"
        )
    return result
