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
from . import dwarf
from .dwarf import Place
from .log import is_users, quote
from .sources import Sources

_PLACE = re.compile(r"^(.+):([1-9]\d*)(?: \(discriminator \d+\))?$", re.MULTILINE)
_MAX_CALLERS = 5
_sources: "weakref.WeakValueDictionary[str, Sources]" = weakref.WeakValueDictionary()  # by library


def remember(library: Path, sources: Sources) -> None:
    _sources[str(library)] = sources


def located_error(text: str, library: bytes, calls: list[int]) -> TemplateError:
    """`calls` are offsets into the compiled template, innermost first."""
    places = _own(_look_up(os.fsdecode(library), tuple(calls)), calls)
    if not places:
        return TemplateError(text)
    file, line = places[0]
    callers = (f"Called from {file}:{line}." for file, line in places[1 : 1 + _MAX_CALLERS])
    return TemplateError(
        "\n".join(
            [
                f"{file}:{line}: {text.rstrip()}",
                *quote(_sources.get(os.fsdecode(library)), file, line),
                *callers,
            ]
        )
    )


def lines_of(library: str, stacks: Iterable[tuple[int, ...]]) -> list[tuple[Place, ...]]:
    """For each stack of calls, the template's own lines, innermost first, if a tool can tell."""
    stacks = list(stacks)
    found = _recall(library, tuple(sorted({call for calls in stacks for call in calls})))
    return [_own(found, calls) for calls in stacks]


def _own(found: dict[int, list[Place]], calls: Iterable[int]) -> tuple[Place, ...]:
    places = (place for call in calls for place in found.get(call, ()))
    return tuple(dict.fromkeys(place for place in places if place[1] and is_users(place[0])))


def _look_up(library: str, calls: tuple[int, ...]) -> dict[int, list[Place]]:
    program = shutil.which("addr2line") or shutil.which("llvm-addr2line")
    try:
        return _ask(program, library, calls) if program else dwarf.places(library, calls)
    except (OSError, ImportError):  # the cause matters more than its line
        return {}


_recall = functools.lru_cache(32)(_look_up)  # a library's name is its digest


def _ask(program: str, library: str, calls: tuple[int, ...]) -> dict[int, list[Place]]:
    command = [program, "--addresses", "--inlines", f"--exe={library}"]
    given = "".join(f"{call:#x}\n" for call in calls).encode()
    output = os.fsdecode(subprocess.run(command, input=given, capture_output=True).stdout)
    answers = re.split(r"(?m)^0x[0-9a-f]+$", output)[1:]
    return {
        call: [(file, int(line)) for file, line in _PLACE.findall(answer)]
        for call, answer in zip(calls, answers, strict=False)
    }
