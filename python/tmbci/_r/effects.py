"""The names that MakeADFun's `random` and `profile` stand for."""

import re
from collections.abc import Mapping

import numpy as np
from rdata.parser import RObject
from rdata.parser import RObjectType as Kind

from .._errors import InputError
from .._support.types import Floats
from .objects import attributes, is_null, is_numeric
from .parser import numbers

_IS_PATTERN = re.compile(r"[][^$*+?|(){}\\]")


def inner_effects(
    given: Mapping[str, RObject], sizes: Mapping[str, int]
) -> tuple[list[str], list[str]]:
    """`sizes` has each parameter's number of free values."""
    random, profile = given.get("random"), given.get("profile")
    # An object lists its parameters in the template's order, in which it counts their values.
    if random and is_numeric(random) and "check.passed" in attributes(given["parameters"]):
        positions = numbers(random) - 1
        if not (profile and is_numeric(profile)):
            return _covered(positions, sizes), _names(profile, "profile", sizes, False)
        return _covered(positions, sizes), _covered(positions[numbers(profile) == 1], sizes)
    regexp = given.get("regexp")
    are_patterns = bool(regexp and is_numeric(regexp) and numbers(regexp).any())
    return _names(random, "random", sizes, are_patterns), _names(profile, "profile", sizes, False)


def _names(
    item: RObject | None, role: str, parameters: Mapping[str, int], are_patterns: bool
) -> list[str]:
    if item is None or is_null(item) or (item.info.type is Kind.VEC and not item.value):
        return []
    if item.info.type is not Kind.STR:
        raise InputError(
            f"{role} must hold names of parameters. An object keeps those of random in "
            "obj$env$.random, and those of profile nowhere: write them out."
        )
    names: list[str] = []
    for text in item.value:
        # An object does not say that it was made with regexp = TRUE, but a pattern is no C++ name.
        is_pattern = are_patterns or _IS_PATTERN.search(text)
        try:
            found = [name for name in parameters if is_pattern and re.search(text, name)]
        except re.error as error:
            raise InputError(f"{role} holds {text!r:.60}, which is no pattern: {error}.") from None
        names += found if found or are_patterns else [text]
    return names


def _covered(positions: Floats, sizes: Mapping[str, int]) -> list[str]:
    """The parameters whose free values are at these positions."""
    names = list(sizes)
    owners = np.searchsorted(np.cumsum(list(sizes.values())), np.unique(positions), side="right")
    covered = dict(zip(*np.unique(owners, return_counts=True), strict=True))
    if any(k >= len(names) or count != sizes[names[k]] for k, count in covered.items()):
        raise InputError(
            "random and profile hold positions that are not those of whole parameters. Give "
            "names, and split a parameter that is random only in part."
        )
    return [names[k] for k in covered]
