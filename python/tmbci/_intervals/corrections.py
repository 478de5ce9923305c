"""The corrections and the functions of one fit, kept between calls."""

import itertools
from collections.abc import Callable
from typing import TypeVar

from .derived import Derived
from .methods import Correction, Methods
from .mode import Mode
from .options import CUTOFF, Options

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
        self._functions: dict[str, Derived] = {}

    def methods(self, options: Options) -> Methods:
        return self._methods[options.expected, options.method == "auto"]

    def correct(self, options: Options) -> Correction:
        return _recall(self._corrections, options, self.methods(options).correct)

    def of_function(self, options: Options, function: Derived) -> Correction:
        """What the data determine by themselves is free of units under the rank rule, even where
        effects that share a datum are not. So "auto" takes that rule for it."""
        usual, methods, mode = self.correct(options), self.methods(options), self.mode
        if options.method != "auto" or usual.method != "undersmoothed":
            return usual
        if not (alone := methods.data_alone):
            return usual
        function.evaluate(mode.theta, mode.psi + alone.shift)
        rows = function.jacobian()
        for part in rows[:1], rows:  # the first is cheap, and settles most
            if not (CUTOFF * alone.M.variances(part) <= mode.H_inverse.variances(part)).all():
                return usual
        return alone if methods.is_strong_where_seen else usual

    def nearby(self, mode: Mode, options: Options, here: Correction) -> Correction:
        """At another mode, where "auto" makes the choice that it made here."""
        methods = Methods(mode, options.expected, options.method == "auto")
        if options.method == "auto" and here.method != self.correct(options).method:
            return methods.data_alone or here
        if options.method == "auto":
            return methods.automatic(self.methods(options).blind_effects)
        return methods.correct(options)

    def function(self, name: str) -> Derived:
        return _recall(self._functions, name, lambda _: Derived(self.mode.tapes.function(name)))
