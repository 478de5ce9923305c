"""A template's sources as they were when compiled, and how they are laid out for a compiler."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._support.checks import one_or_more
from .clashes import prelude_without
from .paths import ABSOLUTE, resolved, shared_length

Defines = Mapping[str, object] | Iterable[str] | None
Place = tuple[str, int]  # a file and a line
UNIT = "tmbci-unit.cpp"  # what the compiler is given
_ABSOLUTE_NAME = re.compile(rf'(?m)(^(?!#line )[^\n"<]*["<])({ABSOLUTE}[^"<>\n]+)')


@dataclass(frozen=True)
class Sources:
    """The paths need not exist any longer. They are absolute, unless they come from a saved fit."""

    path: str
    text: str
    defines: tuple[tuple[str, str], ...]
    include_dirs: tuple[str, ...]
    headers: tuple[tuple[str, str], ...] = ()  # (path, text)

    def to_json(self) -> dict[str, Any]:
        """Saved fits hold this form, so it may gain keys but never change them."""
        return {
            "path": self.path,
            "text": self.text,
            "defines": dict(self.defines),
            "include_dirs": list(self.include_dirs),
            "headers": dict(self.headers),
        }

    @classmethod
    def from_json(cls, saved: Any) -> "Sources":
        try:
            path, text, folders = saved["path"], saved["text"], saved["include_dirs"]
            defines, headers = check_defines(saved["defines"]), saved["headers"]
            paths, texts = [path, *folders, *headers], [text, *headers.values()]
            is_whole = all(
                p and not p.startswith("../") and b"\0" not in os.fsencode(p) for p in paths
            )
            is_whole &= all(_encode(part) is not None for part in [*texts, *dict(defines).values()])
        except (LookupError, TypeError, AttributeError, ValueError):
            is_whole = False
        if not is_whole:
            raise InputError("The saved sources of the template are damaged.")
        return cls(path, text, defines, tuple(folders), tuple(headers.items()))

    @property
    def search_path(self) -> list[str]:
        return [os.path.dirname(self.path), *self.include_dirs]

    @property
    def files(self) -> list[str]:
        return [self.path, *(path for path, _ in self.headers)]

    def own_name(self, path: str) -> str:
        """Of a file that a library names, though it was perhaps compiled in other folders."""
        backwards = resolved(path)[::-1]
        likeness = {f: shared_length([backwards, resolved(f)[::-1]]) for f in self.files}
        best = max(likeness, key=lambda f: (likeness[f], -len(resolved(f))))
        return best if likeness[best] else path

    def code(self) -> str:
        """The text of the template, its headers and its macros, without comments."""
        parts = [self.text, *(text for _, text in [*self.headers, *self.defines])]
        return without_comments("\n".join(parts))

    def lines(self, path: str) -> list[str]:
        """Those of the template or of one of its headers, as they were compiled."""
        files = dict([*self.headers, (self.path, self.text)])
        return re.split(
            r"\r\n|\r|\n", files.get(path if path in files else self.own_name(path), "")
        )

    def line(self, path: str, number: int) -> str:
        return "".join(self.lines(path)[number - 1 : number]).strip()

    def write(
        self, folder: Path, from_copies: bool, taken: set[str], spare: str = ""
    ) -> tuple[Path, list[str]]:
        """Write the file to compile into `folder`, and return it with its search path.

        Headers are read where they lie or, with `from_copies`, from a copy of their tree. The names
        that the template has `taken` are left to it, and `spare` declares those that it may use.
        """
        defines = "".join(f"#define {name} {value}\n" for name, value in self.defines)
        text = (
            f"{prelude_without(taken)}{spare}{defines}{_line_one(self.path)}{self.text}\n\n"
            "#include <tmbci/entry.hpp>\n"
        )
        search = self.search_path
        if from_copies:
            root = folder / "copies"
            self._copy_headers(root)
            text, search = self._redirect(text, root), [str(_below(root, p)) for p in search]
        unit = folder / UNIT
        unit.write_bytes(_encode(text))
        return unit, search

    def _copy_headers(self, root: Path) -> None:
        try:
            # "a/../b" can be opened only if a exists.
            for folder in [*self.search_path, *(os.path.dirname(p) for p, _ in self.headers)]:
                for step in (Path(folder), *Path(folder).parents):
                    _below(root, str(step)).mkdir(parents=True, exist_ok=True)
            for path, text in self.headers:
                _below(root, path).write_bytes(
                    _encode(_line_one(path) + self._redirect(text, root))
                )
        except (IsADirectoryError, NotADirectoryError, FileExistsError):
            raise InputError("The saved headers of the template are damaged.") from None

    def _is_header(self, path: str) -> bool:
        return any(resolved(path) == resolved(header) for header, _ in self.headers)

    def includes_by_absolute_path(self, text: str) -> bool:
        return any(self._is_header(path) for _, path in _ABSOLUTE_NAME.findall(text))

    def _redirect(self, text: str, root: Path) -> str:
        """Point includes by absolute path at the copies."""
        return _ABSOLUTE_NAME.sub(
            lambda m: m[1] + str(_below(root, m[2])) if self._is_header(m[2]) else m[0], text
        )


def without_comments(code: str) -> str:
    return re.sub(r"//[^\n]*|/\*.*?\*/", " ", code, flags=re.DOTALL)


def check_defines(defines: Defines) -> tuple[tuple[str, str], ...]:
    pairs: list[tuple[str, object]] = []
    if isinstance(defines, Mapping):
        pairs += defines.items()
    elif defines is not None:
        for entry in one_or_more(defines):
            if not isinstance(entry, str):
                raise InputError(f"defines must be a dict or a list of names, not {defines!r:.80}.")
            name, equals, rest = entry.partition("=")
            pairs.append((name, rest if equals else None))
    checked = {}
    for name, value in pairs:
        if not re.fullmatch(r"[A-Za-z_]\w*(\([\w ,.]*\))?", str(name), re.ASCII):
            raise InputError(f"defines holds {name!r}, which is not the name of a macro.")
        text = "1" if value is None else str(value)
        text = {"True": "1", "False": "0"}.get(text, text) if not isinstance(value, str) else text
        if re.search(r"[\n\r\0]|\\\s*$", text):
            raise InputError(f"defines[{name!r}] is {text!r}, but a macro must fit on one line.")
        checked[str(name)] = text
    return tuple(sorted(checked.items()))


def _below(root: Path, path: str) -> Path:
    return root.joinpath(*resolved(path))


def _line_one(path: str) -> str:
    quoted = re.sub(r'["\\]', r"\\\g<0>", path).replace("\n", r"\n").replace("\r", r"\r")
    return f'#line 1 "{quoted}"\n'


def _encode(text: str) -> bytes:
    return text.encode(errors="surrogateescape")
