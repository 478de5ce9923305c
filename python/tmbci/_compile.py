"""From a template's source to a shared library in the cache."""

import dataclasses
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from . import _cache
from ._compile_log import summarise
from ._errors import CompileError, InputError, warn
from ._sources import Defines, Sources, StrPath, check_defines
from ._text import decode
from ._toolchain import Compiler, find_compiler, headers_digest

_ATTEMPTS = 3  # for headers that are saved while the compiler runs


class Template:
    """A compiled template, from `tmbci.compile`. Later edits to its files do not change it."""

    def __init__(self, sources: Sources, built: Path | None = None) -> None:
        self._sources, self._built = sources, built

    @property
    def path(self) -> Path:
        """The file that it was compiled from."""
        return Path(self._sources.path)

    @property
    def _library(self) -> Path:
        """Rebuilt from the kept sources if the cache has lost it."""
        if self._built is None or not _cache.is_intact(self._built):
            self._built = _build(self._sources, from_copies=True)[1]
        return self._built

    def _to_json(self) -> dict[str, Any]:
        return self._sources.to_json()

    @classmethod
    def _from_json(cls, saved: object) -> "Template":
        """Nothing is compiled until the template is run."""
        return cls(Sources.from_json(saved))

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickle, (self._to_json(), self._built and str(self._built), headers_digest())

    def __repr__(self) -> str:
        return f"Template({self._sources.path!r})"


def compile(
    path: StrPath, include_dirs: StrPath | Iterable[StrPath] | None = None, defines: Defines = None
) -> Template:
    """Compile a TMB template, or fetch it from the cache if nothing has changed.

    Args:
        path: The template's C++ file.
        include_dirs: Folders to search for headers, besides the template's own.
        defines: Macros, as a dict from name to C++ text or number, or as strings such as
            "NAME" and "NAME=VALUE". A name with no value, or None, is defined as 1.

    Raises:
        CompileError: The template has a mistake, or there is no compiler.
        InputError: The file or a folder does not exist, or a macro is malformed.
    """
    file = _absolute(path, "The template")
    try:
        source = decode(file.read_bytes())
    except OSError as error:
        raise InputError(f"The template {file} cannot be read: {error.strerror}.") from None
    if "\0" in source or not source.strip():
        kind = "is not a text file" if source.strip() else "is empty"
        raise InputError(f"The template {file} {kind}. Pass the path of its C++ source.")
    sources = Sources(str(file), source, check_defines(defines), _folders(include_dirs or ()))
    return Template(*_build(sources, from_copies=False))


def _absolute(path: object, role: str) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{role} must be a path, not {type(path).__name__}.")
    if re.search(r"\0|\n.*operator\s*\(", os.fspath(path), re.DOTALL):
        raise InputError(f"{role} must be a path. Save C++ source to a file and pass its name.")
    return Path(os.path.expanduser(path)).absolute()


def _folders(include_dirs: StrPath | Iterable[StrPath]) -> tuple[str, ...]:
    is_several = isinstance(include_dirs, Iterable) and not isinstance(include_dirs, str)
    given = include_dirs if isinstance(include_dirs, Iterable) and is_several else [include_dirs]
    folders = tuple(str(_absolute(folder, "Each of include_dirs")) for folder in given)
    for folder in folders:
        if not os.path.isdir(folder):
            raise InputError(f"include_dirs holds {folder}, which is not a folder.")
    return folders


def _build(sources: Sources, from_copies: bool) -> tuple[Sources, Path]:
    """The sources with their headers, and their library."""
    compiler, cache = find_compiler(), _cache.cache_folder()
    try:
        return _build_in(cache, compiler, sources, from_copies)
    except OSError as error:
        problem = f"The cache {cache} cannot be written: {error.strerror or error}."
        advice = "Free some space, or set TMBCI_CACHE to a folder that you can write."
        try:
            result = _build_in(_cache.spare_folder(), compiler, sources, from_copies)
        except OSError:
            raise CompileError(f"{problem} Nor can the temporary folder. {advice}") from error
    warn(f"{problem} Templates are kept only until Python exits. {advice}")
    return result


def _build_in(
    cache: Path, compiler: Compiler, sources: Sources, from_copies: bool
) -> tuple[Sources, Path]:
    folder, key = cache / _cache.TEMPLATES, _cache.digest(compiler.key, sources, from_copies)

    def completed(entry: _cache.Entry) -> Sources:
        if from_copies:
            return sources
        headers = sorted((path, decode(content)) for path, content in entry.headers.items())
        return dataclasses.replace(sources, headers=tuple(headers))

    if entry := _cache.find(folder, key):
        return completed(entry), entry.library
    with _cache.workspace(folder, key) as scratch:
        if entry := _cache.find(folder, key):  # built while we waited for the lock
            return completed(entry), entry.library
        for _ in range(_ATTEMPTS):
            unit, search = sources.write(scratch, from_copies)
            try:
                built, includes = compiler.link(unit, search, cache)
            except CompileError as error:
                message = summarise(error.log, Path(sources.path))
                message = message or f"{sources.path}: {error}\n{error.log[-1000:]}"
                raise CompileError(message.rstrip(), error.log) from None
            headers = {} if from_copies else _cache.read_unchanged(includes, since=unit)
            if headers is not None:
                entry = _cache.Entry(_cache.keep(built), headers)
                _cache.record(scratch, key, entry, _rivals(headers, sources.search_path))
                # A saved fit or a pickle asks for the same library by its sources alone.
                alias = _cache.digest(compiler.key, completed(entry), True)
                _cache.record(scratch, alias, _cache.Entry(entry.library, {}))
                return completed(entry), entry.library
    raise CompileError(f"The headers of {sources.path} keep changing while it is compiled.")


def _rivals(headers: Iterable[str], search_path: list[str]) -> list[str]:
    """Where a new file would hide a header, by having its name earlier in the search."""
    return [
        os.path.join(earlier, header.removeprefix(folder + os.sep))
        for header in headers
        for i, folder in enumerate(search_path)
        if header.startswith(folder + os.sep)
        for earlier in search_path[:i]
    ]


def _unpickle(sources: object, library: str | None, headers: str) -> Template:
    """A library of another release is of no use."""
    built = Path(library) if library and headers == headers_digest() else None
    return Template(Sources.from_json(sources), built)
