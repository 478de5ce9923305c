"""Builds a template's library, unless the cache has it."""

import dataclasses
import os
from collections.abc import Iterable
from pathlib import Path

from .._errors import CompileError, warn
from .._support.text import decode
from .._system import system
from . import cache
from .clashes import clashing_names, spare_names
from .discovery import find_compiler
from .log import summarise
from .notice import announced
from .sharing import shareable
from .sources import Sources, without_comments
from .toolchain import Compiler
from .wide_headers import local_headers

_ATTEMPTS = 3  # for headers that are saved while the compiler runs
_LARGE = 15_000  # characters of source, past which two compilers are worth their start


def build(sources: Sources, from_copies: bool, own_runtime: bool = False) -> tuple[Sources, Path]:
    """The sources with their headers, and their library, perhaps with its own C++ runtime."""
    compiler, cache_folder = find_compiler(), cache.cache_folder()
    if own_runtime:
        flags = compiler.link_flags + system.own_runtime_flags
        compiler = dataclasses.replace(compiler, link_flags=flags)
    try:
        return _build_in(cache_folder, compiler, sources, from_copies)
    except OSError as error:
        problem = f"The cache {cache_folder} cannot be written: {error.strerror or error}."
        advice = "Free some space, or set TMBCI_CACHE to a folder that you can write."
        try:
            result = _build_in(cache.spare_folder(), compiler, sources, from_copies)
        except OSError:
            raise CompileError(f"{problem} Nor can the temporary folder. {advice}") from error
    warn(f"{problem} Templates are kept only until Python exits. {advice}")
    return result


def _build_in(
    cache_folder: Path, compiler: Compiler, sources: Sources, from_copies: bool
) -> tuple[Sources, Path]:
    folder, key = cache_folder / cache.TEMPLATES, cache.digest(compiler, sources, from_copies)

    def completed(entry: cache.Entry) -> Sources:
        if from_copies:
            return sources
        headers = sorted((path, decode(content)) for path, content in entry.headers.items())
        return dataclasses.replace(sources, headers=tuple(headers))

    if entry := cache.find(folder, key):
        return completed(entry), entry.library
    with announced(os.path.basename(sources.path)), cache.workspace(folder, key) as scratch:
        if entry := cache.find(folder, key):  # built while we waited for the lock
            return completed(entry), entry.library
        for _ in range(_ATTEMPTS):
            unit, built, includes = _compile(compiler, sources, from_copies, scratch, cache_folder)
            headers = {} if from_copies else cache.read_unchanged(includes, since=unit)
            if headers is not None:
                entry = cache.Entry(cache.keep(built), headers)
                cache.record(scratch, key, entry, _rivals(headers, sources.search_path))
                for alias in _aliases(completed(entry)):
                    cache.record(
                        scratch, cache.digest(compiler, alias, True), cache.Entry(entry.library, {})
                    )
                return completed(entry), entry.library
    raise CompileError(f"The headers of {sources.path} keep changing while it is compiled.")


def _aliases(sources: Sources) -> list[Sources]:
    """A pickle or a saved fit asks for the same library by its sources alone. The second knows the
    library's files only by their last names."""
    are_distinct = len(set(map(os.path.basename, sources.files))) == len(sources.files)
    return [sources, shareable(sources)] if are_distinct else [sources]


def _compile(
    compiler: Compiler, sources: Sources, from_copies: bool, scratch: Path, cache_folder: Path
) -> tuple[Path, Path, list[str]]:
    """The file that was compiled, its library, and the user's files that it included."""
    taken: set[str] = set()
    headers = dict(sources.headers) if from_copies else local_headers(sources)[0]
    is_large = len(sources.text) + sum(map(len, headers.values())) > _LARGE
    spare = spare_names(without_comments("\n".join([sources.text, *headers.values()])))
    while True:
        unit, search = sources.write(scratch, from_copies, taken, spare)
        try:
            return unit, *compiler.link(unit, search, cache_folder, not taken, is_large)
        except CompileError as error:
            if more := clashing_names(error.log) - taken:
                taken |= more
                continue
            message = summarise(error.log, sources)
            message = message or f"{sources.path}: {error}\n{error.log[-1000:]}"
            raise CompileError(message.rstrip(), error.log) from None


def _rivals(headers: Iterable[str], search_path: list[str]) -> list[str]:
    """Where a new file would hide a header, by having its name earlier in the search."""
    return [
        os.path.join(earlier, header.removeprefix(folder + os.sep))
        for header in headers
        for i, folder in enumerate(search_path)
        if header.startswith(folder + os.sep)
        for earlier in search_path[:i]
    ]
