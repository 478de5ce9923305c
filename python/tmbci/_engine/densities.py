"""New data from the density calls of a template that has no SIMULATE block for them."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from .. import _core
from .._errors import InputError
from .._support.checks import listing
from .._support.types import Floats, Ints
from .addends import Addends, Degree, Origin, locate_addends, statement_finder
from .observed import arrays_of, integer_slots, observed_items, sources_of
from .sides import PRIOR, Judge
from .tapes import Tapes

_REASONS = (  # as the core numbers them
    "its variable depends on itself, through this density or others",
    "it is not a normal density of its variable",
    "its law is improper, or has arguments out of range or a total that is no whole number",
)
_BY_HAND = (
    "it is not one of TMB's densities, added once and unweighted, of an observation or an effect "
    "that has no other"
)
_ROUNDING = 1e-7  # of a slope, relative to the sizes of its parts


class DensityDraws:
    """Draws the observations given the effects or, `with_effects`, after drawing those too.

    What has no density of its own, such as a first state or a missing value, stays as it is.
    """

    def __init__(
        self, tapes: Tapes, theta: Floats, psi: Floats, with_effects: bool, alternative: str
    ) -> None:
        self._tapes, self._theta, self._psi, self._alternative = tapes, theta, psi, alternative
        self._with_effects, self.items = with_effects, observed_items(tapes.recorder)
        arrays = arrays_of(tapes.inputs)
        if not self.items or not set(self.items) <= set(arrays):
            self._fail(
                "no density call describes an array of the data, unless observations= names one"
            )
        inputs = replace(tapes.inputs, observations=self.items)
        self._recorder = replace(tapes.recorder, inputs=inputs, with_densities=True).at(
            tapes.layout.expand(theta, psi)
        )
        self._shapes = [arrays[name].shape for name in self.items]
        self._slots = np.concatenate([arrays[name].ravel(order="F") for name in self.items])
        self._starts = np.cumsum([0, *(arrays[name].size for name in self.items)])

        recording = self._recorder.record(observations=self.items, sites=True)
        self._addends = locate_addends(self._recorder, recording)
        self._sources = sources_of(recording)
        constants: Ints = np.zeros(0, np.int64)
        reached = zip(self.items, self._starts.tolist(), recording.reached, strict=False)
        if untraced := {name: start for name, start, is_traced in reached if not is_traced}:
            constants = integer_slots(self._recorder, self._sources, untraced, self._slots)
        with self._explaining():
            self._drawer = _core.Drawer(recording, self._starts, constants, with_effects)
        self._check_remainders(recording)
        if not any(self._drawer.drawn):
            self._fail(f"no density call describes {listing(self.items)}")
        is_drawn, random = np.array(self._drawer.drawn_effects, bool), tapes.layout.random
        self.effects = [name for name, place in random.slices.items() if is_drawn[place].any()]
        self.reports(np.random.default_rng(0))

    def reports(self, rng: np.random.Generator) -> dict[str, Any]:
        """As a SIMULATE block would REPORT them."""
        with self._explaining():
            psi, slots = self._drawer.draw(
                self._theta, self._psi, self._slots, int(rng.integers(2**63))
            )
        parts = zip(self.items, np.split(slots, self._starts[1:-1]), self._shapes, strict=True)
        effects = self._tapes.layout.random.expand(psi) if self.effects else {}
        return {name: part.reshape(shape, order="F") for name, part, shape in parts} | {
            name: effects[name] for name in self.effects
        }

    def _suspects(self, recording: _core.Recording) -> Iterator[Addends]:
        """The sets whose other terms may change the law of what is drawn, as a truncation does."""
        addends, drawer = self._addends, self._drawer
        statement = statement_finder(self._tapes.inputs.template._sources)
        drawing = {statement(t.adder) for t in addends if drawer.drawn[t.index]} - {()}
        discrete = {source.addends for source in self._sources if source.is_discrete}
        sides = Judge(recording, self._tapes.layout, statement).sides(addends, True)
        for terms, shares in zip(addends, drawer.shares_arguments(), strict=True):
            if terms.observed or terms.responds or (self._with_effects and terms.is_random):
                yield terms
            elif terms.origin == Origin.CONSTANT_CALL:
                if terms.is_random or terms.index in discrete:
                    yield terms
            elif terms.is_by_hand and (self._with_effects or sides[terms] != PRIOR):
                is_alone = terms.degree > Degree.AFFINE or shares
                if is_alone or statement(terms.adder) in drawing:
                    yield terms

    def _check_remainders(self, recording: _core.Recording) -> None:
        """What is not drawn must be constant in the parameters, or be the draws' Jacobian."""
        suspects, drawer = list(self._suspects(recording)), self._drawer
        remainders = drawer.remainders
        nodes = [drawer.needed_remainder, *(remainders[terms.index] for terms in suspects)]
        function, rng = _core.Function.of_nodes(recording, nodes), np.random.default_rng(0)
        function.evaluate(self._theta, self._psi)
        slopes = function.tangent(
            rng.normal(size=self._theta.size), rng.normal(size=self._psi.size)
        )
        needed, found = slopes[0], slopes[1:]
        tolerance = _ROUNDING * np.abs(slopes).sum()
        if abs(found.sum()) <= tolerance or abs(found.sum() - needed) <= tolerance:
            return
        moving = [t for t, slope in zip(suspects, found, strict=True) if slope != 0]
        self._refuse(max(moving, key=lambda t: (t.observed, t.degree)), _BY_HAND)

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except _core.Refusal as refusal:
            self._refuse(self._addends[refusal.args[1]], _REASONS[refusal.args[0]])

    def _refuse(self, terms: Addends, reason: str) -> NoReturn:
        file, line = (terms.lines or terms.adder or [("", 0)])[0]
        text = self._tapes.inputs.template._sources.line(file, line)
        place, quoted = (f" at {file}:{line}", f"\n  {line} | {text:.200}") if line else ("", "")
        self._fail(f"the term{place} cannot be drawn from: {reason}", quoted)

    def _fail(self, problem: str, quoted: str = "") -> NoReturn:
        raise InputError(
            f"The template's SIMULATE blocks draw no data, and {problem}.{quoted}\nDraw each "
            f"observed item in such a block, and REPORT it under its own name{self._alternative}."
        ) from None
