"""Laws whose template tests an observation with `if`, which a recording freezes."""

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._engine.tapes import Tapes
from .._errors import TemplateError
from .._support.types import Bools
from .sequence import Sequence, switch_places

_FEW = 12  # if the data have no more values than this, each may have a branch of its own
_RELATIVE, _ABSOLUTE = 1e-9, 1e-7  # by which a tape's sum may differ from a run's, in rounding


class Branches(NamedTuple):
    typical: float
    special: frozenset[float]  # values that take another branch than the typical one


def find_branches(tapes: Tapes, name: str, indicator: str, among: Bools) -> Branches:
    """Moves one observation to 0, 1 and the data's ends, and compares the tape with a plain run."""
    fixed, psi = tapes.layout.fixed, tapes.layout.random.initial()
    x, evaluator = fixed.initial(), _core.Evaluator(tapes.objective, 1)
    observed = x[fixed.slices[name]].copy()
    x[switch_places(fixed, name, indicator)[0]] = 1
    values = np.unique(observed[among])
    plain = [y for y in values.tolist() if y not in (0, 1)] or values.tolist()
    typical = plain[(len(plain) - 1) // 2]
    place = fixed.slices[name].start + int(np.argmax(among & (observed == typical)))

    def differs(y: float) -> bool:
        x[place] = y
        try:
            fresh = tapes.run(x, psi, quiet=True).objective
        except TemplateError:
            return False
        taped = evaluator.evaluate(x, psi, False)[0]
        return math.isfinite(fresh) and not math.isclose(
            fresh, taped, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE
        )

    tried = {0.0, 1.0, *(values if values.size <= _FEW else values[[0, -1]]).tolist()}
    return Branches(typical, frozenset(() if differs(typical) else filter(differs, tried)))


class Branched(Sequence):
    """Records the template again wherever observation k moves to another branch."""

    def __init__(
        self, branches: Branches, tapes: Tapes, name: str, indicator: str, threads: int, held: bool
    ) -> None:
        super().__init__(tapes, name, indicator, threads, held)
        self._branches, self._tapes, self._name = branches, tapes, name
        self._options = indicator, threads, held
        self._others: dict[float, Sequence] = {}
        self._last: Sequence | None = None

    def move_to(self, k: int) -> Sequence:
        self._others = {}
        return super().move_to(k)

    def _record_at(self, y: float) -> Sequence:
        inputs, observed = self._tapes.inputs, self.observed.copy()
        observed[self._k] = y
        moved = {self._name: inputs.parameters[self._name].expand(observed)}
        tapes = Tapes(inputs.with_starts(moved), self._tapes, quiet=True)
        return Sequence(tapes, self._name, *self._options).move_to(self._k)

    def nll(self, y: float) -> float:
        typical, special = self._branches
        own, wanted = (x if x in special else typical for x in (self.observed[self._k], y))
        if wanted != own and wanted not in self._others:
            self._others[wanted] = self._record_at(wanted)
        self._last = self._others.get(wanted)
        return self._last.nll(y) if self._last else super().nll(y)

    def slope(self) -> float:
        return self._last.slope() if self._last else super().slope()
