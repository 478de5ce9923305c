"""Draws a study's data sets, and gathers their scores."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from .._core import Value
from .._engine.simulation import Simulator
from .._engine.tapes import Tapes
from .._errors import InputError, TmbciError, warn
from .._inputs.values import to_value
from .._support.checks import generator, known_name, whole_number
from .checkpoint import Checkpoint, fingerprint
from .design import Design, Truth
from .pool import progress_bar, run_in_order
from .result import Coverage
from .scoring import Tally, score

Draw = Callable[[np.random.Generator], Any]

_SAVE_SECONDS = 1.0
# A task is a small share of the study, so that workers end together and progress shows, and its
# data take little memory.
_LEAST_TASKS, _MOST_REPLICATES, _MOST_EFFECTS = 32, 50, 50_000


class Study:
    """Data are drawn in this process, each set from its own stream, and tallied in order.

    So `draw` need not pickle, and the result is the same to the last bit on any executor.
    """

    def __init__(
        self, tapes: Tapes, truth: Truth, name: str, methods: Any, level: float, draw: Draw | None
    ) -> None:
        self._design = Design.read(tapes, truth, name, methods, level)
        if draw is None:
            otherwise = ", or pass draw="
            simulator = Simulator(tapes, truth.theta, truth.psi, otherwise)
            draw = simulator.require_fixed_effects(otherwise)
        elif not callable(draw):
            raise InputError(f"draw must be a function of a NumPy Generator, not {draw!r:.60}.")
        self._draw = draw

    def _data_set(self, seed: int, replicate: int) -> dict[str, Value]:
        stream = np.random.SeedSequence(seed, spawn_key=[replicate])
        items = self._draw(np.random.default_rng(stream))
        if not isinstance(items, Mapping) or not items:
            raise InputError(
                "draw(rng) must return a dict of new data items, such as {'y': y}, not "
                f"{items!r:.60}."
            )
        for name in items:
            known_name(name, self._design.inputs.data, "The result of draw", "in the model's data")
        return {name: to_value(name, item) for name, item in items.items()}

    def _tasks(
        self, seed: int, done: int, replicates: int
    ) -> Iterator[tuple[Design, list[dict[str, Value]]]]:
        fitting = _MOST_EFFECTS // max(self._design.psi.size, 1)
        size = max(1, min(replicates // _LEAST_TASKS, _MOST_REPLICATES, fitting))
        for first in range(done, replicates, size):
            batch = range(first, min(first + size, replicates))
            yield self._design, [self._data_set(seed, replicate) for replicate in batch]

    def run(
        self, replicates: int, seed: Any, executor: Any, checkpoint: object, progress: bool | None
    ) -> Coverage:
        design, replicates = self._design, whole_number(replicates, "replicates")
        store = None if checkpoint is None else Checkpoint(checkpoint)
        resumed = store.seed if store and seed is None else None
        entropy = int(generator(seed).integers(2**63)) if resumed is None else resumed
        tally = Tally.empty(len(design.requests), design.truth.size)
        if store:
            study = fingerprint(design, replicates, self._data_set(entropy, 0))
            tally = store.resume(study, entropy, tally)

        tasks = self._tasks(entropy, tally.replicates, replicates)
        with (
            progress_bar(replicates, progress, tally.replicates) as bar,
            contextlib.closing(run_in_order(score, tasks, executor)) as parts,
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
        _report_failures(tally)
        return Coverage._of(design, tally)


def _report_failures(tally: Tally) -> None:
    if not tally.failures:
        return
    reason = f"The commonest reason: {tally.failures.most_common(1)[0][0]}"
    if not tally.scored.any():
        raise TmbciError(f"All {tally.replicates} replicates failed. {reason}")
    warn(
        f"{tally.failures.total()} of {tally.replicates} replicates failed, and are not scored "
        f"where they did. {reason}"
    )
