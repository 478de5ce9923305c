"""The choices behind an interval, checked against one another."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .._support.checks import flag, known_name, name_list, number_between, whole_number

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
    expected: bool = False

    @staticmethod
    def read(
        method: str,
        cutoff: float | None = None,
        rank: int | None = None,
        variance: str = "total",
        keep: float = KEEP,
        information: str = "observed",
    ) -> "Options":
        """With "auto", an option that belongs to one method chooses that method."""
        known_name(method, METHODS, "method", "a method")
        known_name(variance, ("total", "paper"), "variance", "a kind of variance")
        if cutoff is not None:
            cutoff = number_between(cutoff, "cutoff", 0, np.inf, closed=True)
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
        known_name(information, ("observed", "expected"), "information", "a kind of information")
        if information == "expected" and method in ("marginal", "conditional"):
            raise InputError(
                f"information= does not apply to method={method!r}. Leave it out, or use a "
                "corrected method."
            )
        return Options(method, cutoff, rank, variance, keep, information == "expected")


@dataclass(frozen=True)
class Request:
    """All the arguments of `Fit.intervals` but the name."""

    options: Options
    level: float
    known: tuple[str, ...]
    epsilon: bool
    student: bool

    @staticmethod
    def read(
        method: str = "auto",
        level: float = 0.95,
        cutoff: float | None = None,
        rank: int | None = None,
        variance: str = "total",
        known: str | Iterable[str] = (),
        keep: float = KEEP,
        epsilon: bool = False,
        quantile: str = "normal",
        information: str = "observed",
    ) -> "Request":
        return Request(
            Options.read(method, cutoff, rank, variance, keep, information),
            number_between(level, "level", 0, 1),
            tuple(name_list(known, "known")),
            flag(epsilon, "epsilon"),
            known_name(quantile, ("normal", "t"), "quantile", "a kind of quantile") == "t",
        )
