"""Paths that may have been written on another system."""

import itertools
import os
import posixpath
import re
from collections.abc import Sequence

ABSOLUTE = r"(?:[A-Za-z]:)?[/\\]"  # the start of one


def steps(path: str) -> list[str]:
    """The names along a path, a drive's letter among them. Each is safe to join to a folder."""
    if os.sep != "/" or re.match(r"[A-Za-z]:[/\\]|\\\\", path):
        path = re.sub(r"[\\:]", "/", path)
    return [name for name in path.split("/") if name not in ("", ".")]


def resolved(path: str) -> tuple[str, ...]:
    """The same without any "..". Those that would leave the root are dropped."""
    return tuple(filter(None, posixpath.normpath("/" + "/".join(steps(path))).split("/")))


def shared_length(paths: Sequence[Sequence[str]]) -> int:
    """How many names all begin with."""
    levels = zip(*paths, strict=False)
    return len(list(itertools.takewhile(lambda names: len(set(names)) == 1, levels)))


def ends_with(path: str, end: str) -> bool:
    names = resolved(end)
    return not names or resolved(path)[-len(names) :] == names
