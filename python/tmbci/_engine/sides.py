"""The rules that put each term on the side of the prior or of the data."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from .. import _core
from .._inputs.parameters import Layout
from .addends import Addends, Degree, Origin, Stack

PRIOR, DATA, UNSURE = "prior", "data", "unsure"
_DIRECTIONS = 3  # along which a statement must rise both ways, to have a minimum
_DISTANCES = 4.0 ** np.arange(-2, 12)  # far enough for any units, and close enough to miss overflow
_RISE = 1e-6  # relative: more than rounding gives a function that has levelled off


def own_side(terms: Addends, has_observations: bool) -> str | None:
    """None if it depends on the rest of their statement."""
    origin, touched = terms.origin, terms.observed or terms.responds
    if origin == Origin.DATA_CALL or (origin == Origin.HAND and touched):
        return DATA
    if origin == Origin.CONSTANT_CALL:
        return DATA if touched or not has_observations else UNSURE
    if origin == Origin.DERIVED_CALL and (terms.untraced_change or not has_observations):
        is_residual = terms.untraced_change == "numbers" or (touched and not has_observations)
        return DATA if is_residual else UNSURE
    if origin in (Origin.PRIOR_CALL, Origin.DERIVED_CALL):
        return UNSURE if terms.observed or terms.untraced_change else PRIOR
    if origin == Origin.UNCLEAR_CALL or touched or (terms.is_random and not has_observations):
        return UNSURE
    return None


class Judge:
    """Decides the hand-written terms that hold no observation, by their statements."""

    def __init__(
        self, recording: _core.Recording, layout: Layout, statement: Callable[[Stack], Stack]
    ) -> None:
        self._recording, self._statement = recording, statement
        self._theta, self._psi = layout.fixed.initial(), layout.random.initial()

    def sides(self, addends: list[Addends], has_observations: bool) -> dict[Addends, str]:
        """Terms that mean nothing alone move to the lines that add them."""
        self._known = {t: side for t in addends if (side := own_side(t, has_observations))}
        random = [terms for terms in addends if terms.is_random]
        for members in self._statements(random):
            if self._known.keys().isdisjoint(members) and not self._has_minimum(members):
                for terms in members:
                    terms.lines = terms.adder or terms.lines
        statements = self._statements(random)
        self._lacks_half = any(map(self._is_half_a_kernel, statements))
        sides = dict(self._known)
        for members in statements:
            if pieces := [terms for terms in members if terms not in self._known]:
                sides |= dict.fromkeys(pieces, self._side(pieces, members))

        # What is free of random effects joins a statement of the prior alone.
        found = {self._statement(m[0].lines): {sides[t] for t in m} for m in statements}
        added: dict[Stack, set[str]] = defaultdict(set)  # by statements that call for them
        for terms in random:
            added[self._statement(terms.adder)].add(sides[terms])
        for terms in addends:
            if terms not in sides:
                company = found.get(self._statement(terms.lines))
                if not company:
                    terms.lines, statement = terms.adder, self._statement(terms.adder)
                    company = found.get(statement) or added.get(statement)
                sides[terms] = PRIOR if company == {PRIOR} else DATA
        return sides

    def _statements(self, addends: list[Addends]) -> list[list[Addends]]:
        members = defaultdict(list)
        for terms in addends:
            members[self._statement(terms.lines)].append(terms)
        return list(members.values())

    def _is_half_a_kernel(self, members: list[Addends]) -> bool:
        """As -y * eta is."""
        is_data = all(self._known.get(t) == DATA and t.is_by_hand for t in members)
        return is_data and not self._has_minimum(members)

    def _side(self, pieces: list[Addends], members: list[Addends]) -> str:
        data = [terms for terms in members if self._known.get(terms) == DATA]
        has_prior = any(self._known.get(terms) == PRIOR for terms in members)
        curved = [terms for terms in pieces if terms.degree > Degree.AFFINE]
        if not pieces[0].lines:
            return UNSURE
        if not self._has_minimum(pieces):
            if not curved:  # a Jacobian, of whichever density it stands beside
                return UNSURE if has_prior == bool(data) else DATA if data else PRIOR
            return DATA if data or (self._lacks_half and curved == pieces) else UNSURE
        if not any(terms.is_by_hand for terms in data):
            return PRIOR
        # A kernel's two halves read one predictor, and a prior reads the effects themselves.
        others = [terms.index for terms in data]
        if all(self._recording.shares_predictor(terms.index, others) for terms in curved):
            return DATA
        return DATA if len(curved) == 1 and all(t.degree == Degree.AFFINE for t in data) else UNSURE

    def _has_minimum(self, pieces: list[Addends]) -> bool:
        """Whether one pass through their statement does, as far as a few lines through it show."""
        degree = max(terms.degree for terms in pieces)
        if degree < Degree.NONLINEAR:
            return degree == Degree.QUADRATIC
        function = _core.Function.of_first_addends(self._recording, [t.index for t in pieces])
        rng, steps = np.random.default_rng(0), np.r_[-_DISTANCES[::-1], _DISTANCES]
        for _ in range(_DIRECTIONS):
            direction = rng.normal(size=self._psi.size)
            with np.errstate(all="ignore"):
                values = np.array(
                    [function.evaluate(self._theta, self._psi + t * direction).sum() for t in steps]
                )
            values = values[~np.isnan(values)]
            if not values.size or not np.isfinite(least := values.min()):
                return False
            k, higher = values.argmin(), values > least + _RISE * (1 + abs(least))
            if not (higher[:k].any() and higher[k:].any()):
                return False
        return True
