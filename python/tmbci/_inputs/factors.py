"""Factors, which keep their labels so that each label keeps its code when data are replaced."""

import numbers
from collections.abc import Iterable

import numpy as np

from .._core import Value
from .._errors import warn
from .._support.checks import LISTED, listing
from .._support.types import Floats


def _text(label: object) -> str:
    """Equal numbers have one text, which for whole ones is R's."""
    if isinstance(label, numbers.Real | np.bool_) and float(label).is_integer():
        return str(int(label))  # type: ignore[arg-type]
    return str(label).encode(errors="backslashreplace").decode()


def factor(codes: Floats, labels: Iterable[object]) -> Value:
    """Labels that all spell numbers count as numbers, as read_csv gives them as text."""
    texts = [_text(label) for label in labels]
    try:
        values = [float(text) for text in texts]
    except ValueError:
        values = []
    return Value.factor(codes, texts, values)


def hides_numbers(value: Value) -> bool:
    """Whether it is a factor whose labels are numbers other than its codes."""
    found = value.numbers
    return bool(found and not np.array_equal(found.to_python(), value.to_python(), equal_nan=True))


def labels_of(value: Value) -> list[str]:
    """Of a Categorical or of R's factor. Anything else has none."""
    levels = dict(value.attributes() or ()).get("levels")
    found = levels.to_python() if levels else value.labels
    return [found] if isinstance(found, str) else found if isinstance(found, list) else []


def recoded(name: str, new: Value, known: list[str]) -> Value:
    """With the codes of the `known` labels. Others take those of labels that have gone."""
    labels, codes, was_known = new.labels, new.to_python(), set(known)
    if labels == known or was_known.isdisjoint(labels):
        return new
    indices = np.where(np.isnan(codes), -1, codes).astype(int)
    used = [labels[k] for k in np.unique(indices[indices >= 0])]
    merged, kept = list(known), set(labels)
    vacant = (code for code, label in enumerate(known) if label not in kept)
    changes = []
    for label in (label for label in used if label not in was_known):
        code = next(vacant, len(merged))
        owner = f"the code of {merged[code]}" if code < len(merged) else f"the new code {code}"
        changes.append(f"{label} gets {owner}")
        merged[code : code + 1] = [label]
    if changes:
        warn(
            f"{name} has categories that the model's data lacked: "
            f"{listing(changes[:LISTED], total=len(changes))}. The others keep their codes. For "
            "other codes or more effects, build a new Model."
        )
    return _coded_as(new, merged)


def extended(new: Value, known: list[str]) -> Value:
    """With the codes of the `known` labels, and further codes for any others."""
    return _coded_as(new, list(dict.fromkeys([*known, *new.labels])))


def _coded_as(value: Value, labels: list[str]) -> Value:
    places, codes = {label: code for code, label in enumerate(labels)}, value.to_python()
    table = np.array([*(places.get(label, np.nan) for label in value.labels), np.nan])
    return factor(table[np.where(np.isnan(codes), -1, codes).astype(int)], labels)
