"""A compiled template, and the function that makes one."""

import dataclasses
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import _core
from .._errors import InputError, TmbciError
from .._support.checks import file_path, one_or_more, text
from .._support.lazy import lazy
from .._support.text import decode, printable
from .._support.types import StrPath
from .._system import system
from . import cache
from .build import build
from .locate import remember
from .sources import Defines, Sources, check_defines
from .toolchain import headers_digest
from .wide_headers import decoded_headers


class Template:
    """A compiled template, from `tmbci.compile`. Later edits to its files do not change it."""

    def __init__(self, sources: Sources, built: Path | None = None) -> None:
        self._sources, self._built = sources, built
        self._has_own_runtime = False

    @property
    def path(self) -> Path:
        """The file that it was compiled from. A saved fit keeps its name, but not its folders."""
        return Path(self._sources.path)

    @property
    def _library(self) -> Path:
        """Rebuilt from the kept sources if the cache has lost it."""
        if self._built is None or not cache.is_intact(self._built):
            self._built = build(self._sources, True, self._has_own_runtime)[1]
        remember(self._built, self._sources)
        return self._built

    def _load(self) -> _core.Library:
        library = bytes(self._library)
        try:
            return _core.Library(library)
        except TmbciError as error:
            if self._has_own_runtime or not system.needs_own_runtime(str(error)):
                raise
        self._built, self._has_own_runtime = None, True
        return self._load()

    @lazy
    def _macros(self) -> dict[str, set[str]]:
        """For each input, the macros that read it, as far as the text shows."""
        found: dict[str, set[str]] = {}
        for macro, name in re.findall(
            r"\b(DATA_\w+|PARAMETER\w*)\s*\(\s*(\w+)", self._sources.code()
        ):
            found.setdefault(name, set()).add(macro)
        return found

    def _to_json(self) -> dict[str, Any]:
        return self._sources.to_json()

    @classmethod
    def _from_json(cls, saved: object) -> "Template":
        """Nothing is compiled until the template is run."""
        return cls(Sources.from_json(saved))

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickle, (self._to_json(), self._built and str(self._built), headers_digest())

    def __repr__(self) -> str:
        return printable(f"Template({self._sources.path!r})")


def compile(
    path: StrPath | None = None,
    include_dirs: StrPath | Iterable[StrPath] | None = None,
    defines: Defines = None,
    *,
    source: str | None = None,
) -> Template:
    """Compile a TMB template, or fetch it from the cache if nothing has changed.

    Args:
        path: The template's C++ file.
        include_dirs: Folders to search for headers, besides the template's own.
        defines: Macros, as a dict from name to C++ text or number, or as strings such as
            "NAME" and "NAME=VALUE". A name with no value, or None, is defined as 1.
        source: The template's text, in place of `path`. Its own folder is the current one.

    Raises:
        CompileError: The template has a mistake, or there is no compiler.
        InputError: The file or a folder does not exist, or a macro is malformed.
    """
    if path is not None and source is not None:
        raise InputError("compile takes a template's path, or its text as source=. Give one.")
    if source is not None:
        return compile_text(source, "source", include_dirs, defines)
    if isinstance(path, str) and re.search(r"\n.*operator\s*\(", path, re.DOTALL):
        raise InputError(
            "The template must be a path. Save C++ source to a file, or pass it as "
            "tmbci.compile(source=text)."
        )
    file = file_path(path, "The template").absolute()
    try:
        source = decode(file.read_bytes())
    except OSError as error:
        raise InputError(f"The template {file} cannot be read: {error.strerror}.") from None
    if "\0" in source or not source.strip():
        kind = "is not a text file" if source.strip() else "is empty"
        raise InputError(f"The template {file} {kind}. Pass the path of its C++ source.")
    return _compiled(Sources(str(file), source, check_defines(defines), _folders(include_dirs)))


def compile_text(source: object, name: str, include_dirs: object, defines: Defines) -> Template:
    """Messages call it <name>."""
    if not isinstance(source, str) or "\0" in source or not source.strip():
        raise InputError(f"source must be the text of a C++ template, not {source!r:.60}.")
    path, code = os.path.abspath(f"<{name}>"), decode(text(source, "source").encode())
    return _compiled(Sources(path, code, check_defines(defines), _folders(include_dirs)))


def _compiled(sources: Sources) -> Template:
    if headers := decoded_headers(sources):
        return Template(*build(dataclasses.replace(sources, headers=headers), from_copies=True))
    return Template(*build(sources, from_copies=False))


def _folders(include_dirs: object) -> tuple[str, ...]:
    given = [] if include_dirs is None else one_or_more(include_dirs)
    folders = tuple(str(file_path(folder, "Each of include_dirs").absolute()) for folder in given)
    for folder in folders:
        if not os.path.isdir(folder):
            raise InputError(f"include_dirs holds {folder}, which is not a folder.")
    return folders


def _unpickle(sources: object, library: str | None, headers: str) -> Template:
    """A library of another release is of no use."""
    built = Path(library) if library and headers == headers_digest() else None
    return Template(Sources.from_json(sources), built)
