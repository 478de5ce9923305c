"""Boiling a compiler's log down to the first error, at the user's own line."""

import itertools
import os
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from .._support.text import decode
from .sources import Sources
from .toolchain import INCLUDE

FOOTER = "The compiler's whole output is in this error's `log`."

_LOCATED = re.compile(r"(?P<file>\S.*?):(?P<line>\d+):(?:\d+:)? +(?P<text>.*)")
_ERROR = re.compile(r"(?:fatal )?error: (.*)")
_UNDEFINED = re.compile(r"undefined (?:reference to|symbol:) (.*)")
_SYSTEM_HEADER = re.compile(
    r"/include/(.*/)?c\+\+/|/ziglang/|^/usr/(lib|include)/|\.sdk/|mingw32[\w.]*/include/|(^|/)tmbci-unit"
    r"|^<(built-in|command.line|scratch space)>"
)
_UNDECLARED = re.compile(
    r"declar|does not name|not a member|no (member|type|template) named|unknown"
)
_UNSUPPORTED = re.compile(r"\b(tiny_vec|ADFun|Independent(?=\(|')|checkpoint(?=<|')|Rf_\w+)")
# As g++ and clang++ say that one of TMB's namespaces lacks a name.
_ABSENT_MEMBER = re.compile(
    r"'(?P<name>\w+)' (?:is not a member of|in namespace|has not been declared in) "
    r"'(?P<space>(?:TMBad|newton|atomic|CppAD|tmbutils|density|sparse_matrix_exponential)[\w:]*)'"
    r"|'(?P<whole>(?:TMBad|newton|atomic|CppAD)::[\w:]+)' has not been declared"
)
_ABSENT_HEADER = re.compile(
    r"\b((?:R_ext|TMBad|tiny_ad|cppad|tmbutils)/[\w/]+\.h(?:pp)?|Rcpp\w+\.h)"
)
_HINTS = {
    r"No such file or directory|file not found": "Pass the header's folder in include_dirs.",
    r"UTF-16|stray '\\37[67]'": "Save included headers as UTF-8.",
}


def summarise(log: str, sources: Sources) -> str | None:
    """None if the log holds no error that can be explained."""
    template = sources.path
    notes = [match for line in log.split("\n") if (match := _LOCATED.fullmatch(line))]
    errors = [
        (i, error[1]) for i, note in enumerate(notes) if (error := _ERROR.match(note["text"]))
    ]
    if not errors:
        undefined = _UNDEFINED.search(log)
        if undefined is None:
            return None
        text = f"{template}: {_shorten(undefined[1])} is used but never defined."
        if absent := _UNSUPPORTED.search(undefined[1]):
            text += f" {_unsupported(absent[0])}"
        if "objective_function" in undefined[1]:
            text += (
                " A template must define "
                "`template <class Type> Type objective_function<Type>::operator()()`."
            )
        return f"{text}\n{FOOTER}"

    first, message = errors[0]
    end = errors[1][0] if len(errors) > 1 else len(notes)
    own = next(_own_lines(notes[:first], notes[first], notes[first + 1 : end]), None)
    if own is None:
        lines = [f"{template}: {_shorten(message)}"]
    else:
        lines = [f"{own['file']}:{own['line']}: {_shorten(message)}"]
        lines += quote(sources, own["file"], int(own["line"]))
    if own is not notes[first]:
        lines.append(f"The compiler noticed it in {notes[first]['file']}:{notes[first]['line']}.")
    return "\n".join([*lines, *_advice(message), FOOTER])


def _advice(message: str) -> list[str]:
    if absent := _UNDECLARED.search(message) and _UNSUPPORTED.search(message):
        return [_unsupported(absent[0])]
    if absent := _ABSENT_HEADER.search(message):
        return [_unsupported(absent[0])]
    if member := _ABSENT_MEMBER.search(message):
        name = member["whole"] or f"{member['space']}::{member['name']}"
        return [f"{name} is misspelt, or is part of TMB that is unsupported in tmbci."]
    return [hint for pattern, hint in _HINTS.items() if re.search(pattern, message)]


def _unsupported(name: str) -> str:
    return f"{name} is part of TMB that is unsupported in tmbci."


def _own_lines(
    before: list[re.Match[str]], error: re.Match[str], after: list[re.Match[str]]
) -> Iterator[re.Match[str]]:
    """The user's lines that led to an error, innermost first.

    g++ lists the instantiations before the error; clang++ lists them after it, as both do macros.
    """
    expansions = (note for note in after if "in expansion of macro" in note["text"])
    instantiations = (note for note in before if "required " in note["text"])
    for note in itertools.chain([error], expansions, instantiations, after):
        if is_users(note["file"]):
            yield note


def is_users(file: str) -> bool:
    """Whether a source file is the template or one of its own headers."""
    slashed = file.replace(os.sep, "/")
    return not slashed.startswith(INCLUDE.as_posix()) and not _SYSTEM_HEADER.search(slashed)


def quote(sources: Sources | None, file: str, line: int) -> list[str]:
    """From the text that was compiled, if that is known."""
    if sources and (text := sources.line(file, line)):
        return [f"  {line} | {_shorten(text)}"]
    try:
        text = decode(Path(file).read_bytes()).split("\n")[line - 1]
    except (OSError, IndexError):
        return []
    return [f"  {line} | {_shorten(text)}"]


def _shorten(text: str) -> str:
    return textwrap.shorten(text, 400, placeholder=" ...")
