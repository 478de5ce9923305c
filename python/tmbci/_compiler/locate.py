"""From the calls that were open when a template failed, to its own file and line."""

import os
import re
import shutil
import subprocess

from .._errors import TemplateError
from . import dwarf
from .dwarf import Place
from .log import is_users, quote

_PLACE = re.compile(r"^(.+):([1-9]\d*)(?: \(discriminator \d+\))?$", re.MULTILINE)
_MAX_CALLERS = 5


def located_error(text: str, library: bytes, calls: list[int]) -> TemplateError:
    """`calls` are offsets into the compiled template, innermost first."""
    places = _places(os.fsdecode(library), calls)
    if not places:
        return TemplateError(text)
    file, line = places[0]
    callers = (f"Called from {file}:{line}." for file, line in places[1 : 1 + _MAX_CALLERS])
    return TemplateError(
        "\n".join([f"{file}:{line}: {text.rstrip()}", *quote(file, line), *callers])
    )


def _places(library: str, calls: list[int]) -> list[Place]:
    program = shutil.which("addr2line") or shutil.which("llvm-addr2line")
    try:
        found = _ask(program, library, calls) if program else list(dwarf.places(library, calls))
    except (OSError, ImportError):  # the cause matters more than its line
        return []
    return list(dict.fromkeys(place for place in found if place[1] and is_users(place[0])))


def _ask(program: str, library: str, calls: list[int]) -> list[Place]:
    command = [program, "--inlines", f"--exe={library}", *map(hex, calls)]
    output = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).stdout
    return [(file, int(line)) for file, line in _PLACE.findall(os.fsdecode(output))]
