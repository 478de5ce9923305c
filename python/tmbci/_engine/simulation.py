"""New data sets, from a template's SIMULATE blocks or else from its densities."""

import re
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError, warn
from .._inputs.values import to_value
from .._support.checks import listing
from .._support.types import Floats
from .densities import DensityDraws
from .tapes import Tapes

_ROUNDING = 1e-9  # relative: a slope that changes by less does not follow the data


def _same(a: Any, b: Any) -> bool:
    try:
        return np.array_equal(np.ravel(a, order="F"), np.ravel(b, order="F"), equal_nan=True)
    except (TypeError, ValueError):  # not numbers, so not simulated
        return True


def simulate(tapes: Tapes, theta: Floats, psi: Floats, rng: np.random.Generator) -> dict[str, Any]:
    """What a template REPORTs, with observations from its densities if it has no SIMULATE block."""
    reports, inputs = tapes.report(theta, psi, int(rng.integers(2**63))), tapes.inputs
    if not inputs.observations or re.search(
        r"SIMULATE|do_simulate", inputs.template._sources.code()
    ):
        return reports
    try:
        return reports | DensityDraws(tapes, theta, psi, False, "").reports(rng)
    except InputError as refusal:
        warn(str(refusal))
        return reports


class Simulator:
    """Draws at fixed parameter values. A REPORT replaces the data item of the same name.

    `with_effects` asks the densities for new random effects too. SIMULATE blocks decide that alone.
    """

    def __init__(
        self,
        tapes: Tapes,
        theta: Floats,
        psi: Floats,
        alternative: str = "",
        with_effects: bool = False,
    ) -> None:
        self.tapes, self.theta, self.psi = tapes, theta, psi
        plain, runs = self._run(psi, None), [self._run(psi, seed) for seed in range(3)]
        self.drawn = [
            name
            for name in runs[0]
            if name not in plain or not all(_same(run.get(name), plain[name]) for run in runs)
        ]
        self.items = [name for name in self.drawn if name in tapes.inputs.data]
        self._densities = None
        if not self.items:
            densities = self._densities = DensityDraws(tapes, theta, psi, with_effects, alternative)
            self.items, self.drawn = densities.items, densities.items + densities.effects

    @property
    def uses_densities(self) -> bool:
        return self._densities is not None

    def _run(self, psi: Floats, seed: int | None) -> dict[str, Any]:
        return self.tapes.run(self.theta, psi, seed, quiet=True).reports.to_python() or {}

    def reports(self, rng: np.random.Generator) -> dict[str, Any]:
        if self._densities:
            return self._densities.reports(rng)
        return self._run(self.psi, int(rng.integers(2**63)))

    def __call__(self, rng: np.random.Generator) -> dict[str, Any]:
        return self._data(self.reports(rng))

    def _data(self, reports: dict[str, Any]) -> dict[str, Any]:
        """What was missing stays missing, unless the whole item was a placeholder."""
        items = {name: reports[name] for name in self.items}
        for name, drawn in items.items():
            old = self.tapes.inputs.data[name].to_python()
            if (
                isinstance(old, np.ndarray)
                and np.size(drawn) == old.size
                and not np.isnan(old).all()
            ):
                items[name] = np.where(
                    np.isnan(old), np.nan, np.reshape(drawn, old.shape, order="F")
                )
        return items

    def record(self, reports: dict[str, Any]) -> Tapes:
        items = {name: to_value(name, item) for name, item in self._data(reports).items()}
        return Tapes(self.tapes.inputs.with_data(items), self.tapes, quiet=True)

    def redrawn_effects(self) -> list[str]:
        """The random effects whose given values the simulation does not keep.

        Either it REPORTs other values, or the data ignore effects that they should follow.
        """
        if self._densities:
            return self._densities.effects
        random = self.tapes.layout.random
        given, runs = random.expand(self.psi), [self._run(self.psi, seed) for seed in range(3)]
        slopes = [
            _core.Evaluator(tapes.objective, 1).evaluate(self.theta, self.psi, False)[1]
            for tapes in map(self.record, runs)
        ]
        observed = np.ptp(slopes, axis=0) > _ROUNDING * (1 + np.abs(slopes[0]))

        def is_ignored(name: str) -> bool:
            place = random.slices[name]
            effects = place.start + np.flatnonzero(observed[place])
            moved = self.psi.copy()
            for seed, (run, shift) in enumerate(zip(runs, (1, -2, 4), strict=True)):
                # A redrawn process may still start from its first given values.
                moved[effects[effects.size // 2 :]] += shift
                other = self._run(moved, seed)
                if not all(_same(run[item], other[item]) for item in self.items):
                    return False
            return bool(effects.size)

        return [
            name
            for name in random.parameters
            if (name in self.drawn and not _same(runs[0][name], given[name])) or is_ignored(name)
        ]

    def require_fixed_effects(self, alternative: str = "") -> "Simulator":
        if redrawn := self.redrawn_effects():
            raise InputError(
                f"The template's SIMULATE blocks redraw the random effects {listing(redrawn)}, "
                "which would answer a different question: an average over all the values that "
                "they might have had. Hold them by a data switch that skips that "
                f"block{alternative}."
            )
        return self
