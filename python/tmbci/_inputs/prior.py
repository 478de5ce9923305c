"""The argument `prior`: what the template REPORTs, or some of its lines."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import InputError
from .._support.checks import name_list, one_or_more

Line = tuple[str, int]  # the end of a file's path, or "" for the template's own; and a number


def _is_index(value: object) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def read_prior(given: object) -> dict[str, list[int] | None]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(name_list(given, "prior"))
    prior: dict[str, list[int] | None] = {}
    for name in name_list(list(given), "prior"):
        indices = None if given[name] is None else one_or_more(given[name])
        if indices is not None and not (indices and all(map(_is_index, indices))):
            raise InputError(
                f"prior[{name!r}] is {given[name]!r}, but must be a list of indices from 0, or "
                "None for every element."
            )
        prior[name] = None if indices is None else sorted(set(map(int, indices)))
    return prior


def read_prior_or_lines(given: Any) -> tuple[dict[str, list[int] | None], list[Line]]:
    if given is None:
        return {}, []
    if isinstance(given, Mapping):
        return read_prior(given), []
    if {"file", "line"} <= set(getattr(given, "columns", ())):
        entries = list(zip(given["file"], given["line"], strict=True))
    else:
        entries = [given] if _is_pair(given) else one_or_more(given)
    lines = [line for entry in entries if (line := _line(entry))]
    if lines and len(lines) < len(entries):
        raise InputError(
            f"prior is {given!r:.80}, but must hold either REPORTed names, or lines such as 12 and "
            "'process.hpp:40'."
        )
    return ({} if lines else read_prior(entries)), sorted(set(lines))


def _is_pair(entry: Any) -> bool:
    is_two = isinstance(entry, tuple) and len(entry) == 2
    is_file = is_two and isinstance(entry[0], str) and not re.search(r":\d+$", entry[0])
    return is_file and _is_index(entry[1])


def _line(entry: Any) -> Line | None:
    if _is_index(entry):
        return "", int(entry)
    if hasattr(entry, "file") and hasattr(entry, "line"):  # a row of the frame
        return str(entry.file), int(entry.line)
    if _is_pair(entry):
        return entry[0], int(entry[1])
    if isinstance(entry, str) and (found := re.fullmatch(r"(?:(.*):)?(\d+)", entry)):
        return found[1] or "", int(found[2])
    return None
