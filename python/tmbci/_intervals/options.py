"""The choices behind an interval, checked against one another."""

from dataclasses import dataclass

import numpy as np

from .._checks import known_name, number_between, whole_number
from .._errors import InputError

CUTOFF = 0.1
KEEP = 0.1
METHODS = ("auto", "marginal", "conditional", "bias_corrected", "undersmoothed")


@dataclass(frozen=True)
class Options:
    method: str
    cutoff: float | None = None
    rank: int | None = None
    variance: str = "total"
    keep: float = KEEP

    @staticmethod
    def read(
        method: str,
        cutoff: float | None = None,
        rank: int | None = None,
        variance: str = "total",
        keep: float = KEEP,
    ) -> "Options":
        """With "auto", an option that belongs to one method chooses that method."""
        known_name(method, METHODS, "method", "a method")
        known_name(variance, ("total", "paper"), "variance", "a kind of variance")
        cutoff = (
            None if cutoff is None else number_between(cutoff, "cutoff", 0, np.inf, closed=True)
        )
        rank = None if rank is None else whole_number(rank, "rank", least=0)
        keep = number_between(keep, "keep", 0, 1, closed=True)
        if cutoff is not None and rank is not None:
            raise InputError("cutoff= and rank= both choose the strong singular values. Give one.")
        given = {"cutoff": cutoff is not None, "rank": rank is not None}
        given |= {"variance": variance != "total", "keep": keep != KEEP}
        for option in filter(given.get, given):
            owner = "undersmoothed" if option == "keep" else "bias_corrected"
            if method == "auto":
                method, cutoff = owner, CUTOFF if option == "variance" else cutoff
            if method != owner:
                raise InputError(
                    f"{option}= does not apply to method={method!r}. Leave it out, or use "
                    f"method={owner!r}."
                )
        return Options(method, cutoff, rank, variance, keep)
