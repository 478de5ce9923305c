"""From the calls that were open when a template failed, to its own file and line."""

import os
import re
import shutil
import subprocess

from .._errors import TemplateError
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


def _places(library: str, calls: list[int]) -> list[tuple[str, int]]:
    program = shutil.which("addr2line") or shutil.which("llvm-addr2line")
    if not program or not calls:
        return []
    command = [program, "--inlines", f"--exe={library}", *map(hex, calls)]
    try:
        output = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).stdout
    except OSError:
        return []
    found = _PLACE.findall(os.fsdecode(output))
    return list(dict.fromkeys((file, int(line)) for file, line in found if is_users(file)))
