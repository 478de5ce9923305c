"""The objective as a prior and the data's part, from observations= or from lines."""

import os
from collections import defaultdict
from dataclasses import dataclass

from .. import _core
from .._compiler.paths import ends_with, resolved
from .._compiler.sources import Place
from .._errors import InputError
from .._inputs.parameters import Layout
from .addends import Addends, locate_addends, read_addends, statement_finder
from .recorder import Recorder
from .sides import DATA, PRIOR, UNSURE, Judge, own_side

_LISTED = 20  # lines in a refusal


@dataclass(frozen=True, order=True)
class Row:
    file: str
    line: int
    side: str
    count: int
    text: str


class Split:
    def __init__(self, recorder: Recorder, layout: Layout, wants_lines: bool = False) -> None:
        """Lines take several recordings to find, and most models need none."""
        inputs = self._inputs = recorder.inputs
        if not (wants_lines or inputs.prior_lines):
            self.recording = recorder.record(observations=inputs.observations)
            self._sides = {
                terms: (own_side(terms, True) or UNSURE) if terms.is_random else DATA
                for terms in read_addends(self.recording)
            }
            if self.is_sure and all(self.recording.reached):
                return
            del self.recording
        self.recording = recorder.record(observations=inputs.observations, sites=True)
        judge = Judge(self.recording, layout, statement_finder(inputs.template._sources))
        addends = locate_addends(recorder, self.recording)
        self._sides = judge.sides(addends, bool(inputs.observations))
        if inputs.prior_lines:
            chosen = {terms for line in inputs.prior_lines for terms in self._on_line(*line)}
            self._sides = {terms: PRIOR if terms in chosen else DATA for terms in addends}

    @property
    def is_sure(self) -> bool:
        return UNSURE not in self._sides.values()

    def count(self, side: str) -> int:
        return sum(t.count for t, found in self._sides.items() if found == side and t.is_random)

    def objective(self, side: str) -> _core.Objective:
        chosen = [terms.index for terms, found in self._sides.items() if found == side]
        return _core.Objective.of_addends(self.recording, chosen)

    def _on_line(self, name: str, line: int) -> list[Addends]:
        """What it adds, or calls for. If only some of that is data, the rest."""
        places = {place for terms in self._sides if terms.is_random for place in terms.lines}
        files = {file for file, number in places if number == line and ends_with(file, name)}
        whole = resolved(name or self._inputs.template._sources.path)
        files = {file for file in files if resolved(file) == whole} or files
        if len(files) != 1:
            problem = "is in several files" if files else "adds no term in random effects"
            raise InputError(
                f"prior= names the line {name}{':' * bool(name)}{line}, which {problem}. "
                f"These lines add such terms:\n{_listing(self.rows())}"
            )
        found = [terms for terms in self._sides if (*files, line) in terms.lines]
        is_mixed = len({self._sides[terms] == DATA for terms in found if terms.is_random}) > 1
        return [terms for terms in found if not (is_mixed and self._sides[terms] == DATA)]

    def rows(self) -> list[Row]:
        counts: dict[tuple[Place, str], int] = defaultdict(int)
        for terms, place in self._places().items():
            counts[place, self._sides[terms]] += terms.count
        main = self._inputs.template._sources.path
        rows = [
            Row(file, line, side, count, self._inputs.template._sources.line(file, line))
            for ((file, line), side), count in counts.items()
        ]
        return sorted(rows, key=lambda row: (row.file != main, row))

    def _places(self) -> dict[Addends, Place]:
        """The innermost line, unless it serves callers that may be on different sides."""
        stacks = {terms: terms.lines or (("", 0),) for terms in self._sides if terms.is_random}
        while True:
            sharing = defaultdict(list)
            for terms, stack in stacks.items():
                sharing[stack[0]].append(terms)
            moving = [
                terms
                for members in sharing.values()
                if {self._sides[terms] for terms in members} not in ({PRIOR}, {DATA})
                and len({stacks[terms] for terms in members}) > 1
                for terms in members
                if len(stacks[terms]) > 1
            ]
            if not moving:
                return {terms: stack[0] for terms, stack in stacks.items()}
            stacks |= {terms: stacks[terms][1:] for terms in moving}

    def refusal(self) -> str:
        """What is unsure, and the argument that settles it."""
        rows = self.rows()
        unsure = [row for row in rows if row.side == UNSURE]
        if not all(row.line for row in unsure):
            return (
                "observations= cannot tell the data from the prior without the template's lines, "
                "and nothing here can read those. Install binutils, or 'tmbci[compiler]'."
            )

        def argument(*sides: str) -> str:
            main, chosen = self._inputs.template._sources.path, [r for r in rows if r.side in sides]
            names = (r.line if r.file == main else _label(r, rows) for r in chosen)
            return f"prior={list(dict.fromkeys(names))!r}"

        otherwise = f"If they belong to the data, add {argument(PRIOR)}. " * bool(self.count(PRIOR))
        return (
            "observations= cannot tell whether these lines add to the prior or to the data:\n"
            f"{_listing(unsure)}\nIf they belong to the prior, add {argument(PRIOR, UNSURE)}. "
            f"{otherwise}model.terms() lists every line."
        )


def _label(row: Row, rows: list[Row]) -> str:
    name = os.path.basename(row.file)
    is_clear = all(other.file == row.file or not ends_with(other.file, name) for other in rows)
    return f"{name if is_clear else row.file}:{row.line}"


def _listing(rows: list[Row]) -> str:
    lines = [f"  {_label(row, rows)} | {row.text:.120}" for row in rows[:_LISTED]]
    return "\n".join(lines + [f"  and {len(rows) - _LISTED} more"] * (len(rows) > _LISTED))
