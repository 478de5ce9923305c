"""Which lines of a template gave rise to each part of its objective."""

import os
from collections import Counter
from typing import Any

from .. import _core
from .._compiler.sources import Place
from .._engine.blas import serial_blas
from .._engine.tapes import Tapes
from .._support.checks import listing

Lines = Counter[Place]
_SHOWN_STEPS = 14
_NAMED_LINES = 3


class Survey:
    """Records the template again, with sites, and lowers that as the model's own tape was."""

    def __init__(self, tapes: Tapes) -> None:
        self.tapes, self.census = tapes, tapes.objective.census()
        recording = tapes.recorder.record(tracked=list(tapes.inputs.prior), sites=True)
        self.nodes, steps = recording.nodes, _core.first_steps(recording, _SHOWN_STEPS)
        with serial_blas:
            origins = _core.describe_origins(recording)
        parts = [origins[name] for name in ("rows", "general", "coefficients")]
        lists = [*parts, *origins["groups"], *origins["set_aside"].values()]
        stacks = [*{calls for pairs in [*lists, steps.values()] for calls, _ in pairs}]
        found = zip(stacks, tapes.recorder.lines_of(stacks), strict=True)
        place = {calls: lines[0] if lines else ("", 0) for calls, lines in found}

        def by_line(pairs: list[tuple[tuple[int, ...], int]]) -> Lines:
            lines: Lines = Counter()
            for calls, count in pairs:
                lines[place[calls]] += count
            return lines

        self.steps = {node: (step, place[calls]) for node, (calls, step) in sorted(steps.items())}
        self.rows, self.general_steps, self.coefficient_steps = map(by_line, parts)
        self.group_lines = list(map(by_line, origins["groups"]))
        self.set_aside = {why: by_line(pairs) for why, pairs in origins["set_aside"].items()}

    def group(self, index: int) -> dict[str, Any]:
        return _core.describe_group(self.tapes.objective, index)

    def quote(self, place: Place) -> str:
        text = self.tapes.inputs.template._sources.line(*place)
        return f"{label(place)} | {text:.100}" if text else label(place)


def label(place: Place) -> str:
    return f"{os.path.basename(place[0])}:{place[1]}" if place[1] else "an unknown line"


def labels(lines: Lines) -> str:
    """The commonest first."""
    return listing([label(place) for place, _ in lines.most_common()], _NAMED_LINES)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
