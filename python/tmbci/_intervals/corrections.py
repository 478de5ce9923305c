"""The corrections and the functions of one fit, kept between calls."""

import itertools
from collections.abc import Callable
from typing import TypeVar

from .._core import Function
from .methods import Correction, Methods
from .mode import Mode
from .options import Options

Key = TypeVar("Key")
Result = TypeVar("Result")
_KEPT = 5


def _recall(kept: dict[Key, Result], key: Key, compute: Callable[[Key], Result]) -> Result:
    """Keeps the last few results."""
    kept[key] = kept.pop(key) if key in kept else compute(key)
    if len(kept) > _KEPT:
        del kept[next(iter(kept))]
    return kept[key]


class Corrections:
    def __init__(self, mode: Mode) -> None:
        self.mode = mode
        kinds = itertools.product((False, True), repeat=2)
        self._methods = {kind: Methods(mode, *kind) for kind in kinds}
        self._corrections: dict[Options, Correction] = {}
        self._functions: dict[str, Function] = {}

    def methods(self, options: Options) -> Methods:
        return self._methods[options.expected, options.method == "auto"]

    def correct(self, options: Options) -> Correction:
        return _recall(self._corrections, options, self.methods(options).correct)

    def nearby(self, mode: Mode, options: Options) -> Correction:
        """At another mode, where "auto" makes the choice that it made here."""
        methods = Methods(mode, options.expected, options.method == "auto")
        if options.method == "auto":
            return methods.automatic(self.methods(options).blind_effects)
        return methods.correct(options)

    def function(self, name: str) -> Function:
        return _recall(self._functions, name, self.mode.tapes.function)
