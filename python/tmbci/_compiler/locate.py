"""From the calls that were open in a compiled template, to its own files and lines."""

import functools
import os
import re
import shutil
import subprocess
import weakref
from collections.abc import Iterable
from pathlib import Path

from .._errors import TemplateError
from .._system import system
from . import cache, dwarf
from .log import is_users, quote
from .sources import Place, Sources

_PLACE = re.compile(r"^(.+):([1-9]\d*)(?: \(discriminator \d+\))?$", re.MULTILINE)
_MAX_CALLERS = 5
_sources: "weakref.WeakValueDictionary[str, Sources]" = weakref.WeakValueDictionary()  # by name


def remember(library: Path, sources: Sources) -> None:
    _sources[library.name] = sources


def located_error(text: str, library: bytes, calls: list[int]) -> TemplateError:
    """`calls` are offsets into the compiled template, innermost first."""
    path = Path(os.fsdecode(library))
    sources = _sources.get(path.name)
    places = _joined(_own(_look_up(path, tuple(calls)), sources), calls)
    if not places:
        return TemplateError(text)
    file, line = places[0]
    callers = (f"Called from {file}:{line}." for file, line in places[1 : 1 + _MAX_CALLERS])
    return TemplateError(
        "\n".join(
            [
                f"{file}:{line}: {text.rstrip()}",
                *quote(sources, file, line),
                *callers,
            ]
        )
    )


def lines_of(
    library: Path, sources: Sources, stacks: Iterable[tuple[int, ...]]
) -> list[tuple[Place, ...]]:
    """For each stack of calls, the template's own lines, innermost first, if a tool can tell."""
    stacks = list(stacks)
    found = _recall(library, tuple(sorted({call for calls in stacks for call in calls})))
    own = _own(found, sources)
    return [_joined(own, calls) for calls in stacks]


def _own(found: dict[int, list[Place]], sources: Sources | None) -> dict[int, list[Place]]:
    """Only the user's lines, with their files named as in the sources."""
    files = filter(is_users, {file for places in found.values() for file, _ in places})
    names = {file: sources.own_name(file) if sources else file for file in files}
    return {
        call: [(names[file], line) for file, line in places if line and file in names]
        for call, places in found.items()
    }


def _joined(found: dict[int, list[Place]], calls: Iterable[int]) -> tuple[Place, ...]:
    return tuple(dict.fromkeys(place for call in calls for place in found.get(call, ())))


def _look_up(library: Path, calls: tuple[int, ...]) -> dict[int, list[Place]]:
    program = next(filter(None, map(shutil.which, system.line_programs)), None)
    try:
        if program:
            return _ask(program, library, calls)
        return dwarf.places(system.debug_sections(cache.debug_file(library)), calls)
    except Exception:  # a failure's cause matters more than its line
        return {}


_recall = functools.lru_cache(32)(_look_up)  # a library's name is its digest


def _ask(program: str, library: Path, calls: tuple[int, ...]) -> dict[int, list[Place]]:
    command = [program, "--addresses", "--inlines", f"--exe={library}"]
    given = "".join(f"{call:#x}\n" for call in calls).encode()
    output = os.fsdecode(subprocess.run(command, input=given, capture_output=True).stdout)
    answers = re.split(r"(?m)^0x[0-9a-f]+$", output)[1:]
    return {
        call: [(file, int(line)) for file, line in _PLACE.findall(answer)]
        for call, answer in zip(calls, answers, strict=False)
    }
