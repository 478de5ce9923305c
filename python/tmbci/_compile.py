"""From a template's source to a shared library in the cache."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from . import _cache
from ._compile_log import summarise
from ._errors import CompileError, InputError, warn
from ._text import decode
from ._toolchain import Compiler, find_compiler, headers_digest

StrPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Template:
    """A compiled template, from `tmbci.compile`. Later edits to its file do not change it."""

    path: Path
    _library: Path = field(repr=False)
    _unit: str = field(repr=False)
    _include_dirs: tuple[str, ...] = field(repr=False)

    def __reduce__(self) -> tuple[object, ...]:
        saved = (str(self.path), self._unit, self._include_dirs, str(self._library))
        return _unpickle, (*saved, headers_digest())


def compile(
    path: StrPath,
    include_dirs: StrPath | Iterable[StrPath] = (),
    defines: Mapping[str, object] | Iterable[str] | None = None,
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
    quoted = re.sub(r'["\\]', r"\\\g<0>", str(file)).replace("\n", r"\n").replace("\r", r"\r")
    unit = (
        f"#include <tmbci/prelude.hpp>\n{_define(defines)}"
        f'#line 1 "{quoted}"\n{source}\n\n#include <tmbci/entry.hpp>\n'
    )
    return _build(file, unit, _folders(include_dirs))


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


def _define(defines: Mapping[str, object] | Iterable[str] | None) -> str:
    pairs: list[tuple[str, object]] = []
    if isinstance(defines, Mapping):
        pairs += defines.items()
    elif isinstance(defines, Iterable):
        for text in [defines] if isinstance(defines, str) else defines:
            name, equals, rest = str(text).partition("=")
            pairs.append((name, rest if equals else None))
    elif defines is not None:
        raise InputError(f"defines must be a dict or a list of names, not {defines!r}.")
    lines = []
    for name, value in pairs:
        if not re.fullmatch(r"[A-Za-z_]\w*(\([\w ,.]*\))?", str(name), re.ASCII):
            raise InputError(f"defines holds {name!r}, which is not the name of a macro.")
        text = "1" if value is None else str(value)
        text = {"True": "1", "False": "0"}.get(text, text) if not isinstance(value, str) else text
        if re.search(r"[\n\r\0]|\\\s*$", text):
            raise InputError(f"defines[{name!r}] is {text!r}, but a macro must fit on one line.")
        lines.append(f"#define {name} {text}\n")
    return "".join(lines)


def _build(path: Path, unit: str, include_dirs: tuple[str, ...]) -> Template:
    compiler, cache = find_compiler(), _cache.cache_folder()
    try:
        library = _build_in(cache, compiler, path, unit, include_dirs)
    except OSError as error:
        problem = f"The cache {cache} cannot be written: {error.strerror or error}."
        advice = "Free some space, or set TMBCI_CACHE to a folder that you can write."
        try:
            library = _build_in(_cache.spare_folder(), compiler, path, unit, include_dirs)
        except OSError:
            raise CompileError(f"{problem} Nor can the temporary folder. {advice}") from error
        warn(f"{problem} Templates are kept only until Python exits. {advice}")
    return Template(path, library, unit, include_dirs)


def _build_in(
    cache: Path, compiler: Compiler, path: Path, unit: str, include_dirs: tuple[str, ...]
) -> Path:
    folder, key = cache / _cache.TEMPLATES, _cache.digest(compiler.key, unit, include_dirs)
    if library := _cache.find_library(folder, key):
        return library
    with _cache.workspace(folder, key) as scratch:
        if library := _cache.find_library(folder, key):  # built while we waited for the lock
            return library
        file = scratch / "tmbci-unit.cpp"
        file.write_bytes(unit.encode(errors="surrogateescape"))
        search = ["-iquote", str(path.parent), *(f"-I{name}" for name in include_dirs)]
        try:
            built, includes = compiler.link(file, search, cache)
        except CompileError as error:
            message = summarise(error.log, path) or f"{path}: {error}\n{error.log[-1000:]}"
            raise CompileError(message.rstrip(), error.log) from None
        return _cache.store_library(built, key, includes, file.stat().st_mtime_ns)


def _unpickle(
    path: str, unit: str, include_dirs: tuple[str, ...], library: str, headers: str
) -> Template:
    """Rebuild from the saved source if the library is gone, or belongs to another release."""
    if headers == headers_digest() and _cache.is_intact(Path(library)):
        return Template(Path(path), Path(library), unit, include_dirs)
    return _build(Path(path), unit, include_dirs)
