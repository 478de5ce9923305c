"""The choices behind an interval, checked against one another."""

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .._errors import InputError
from .._support.checks import flag, generator, known_name, name_list, number_between, whole_number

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


MARGINAL = Options("marginal")


@dataclass(frozen=True)
class Request:
    """All the arguments of `Fit.intervals` but the name."""

    options: Options
    level: float
    known: tuple[str, ...]
    epsilon: bool
    student: bool | None  # None if few degrees of freedom decide
    shortest: bool = False
    seed: int | None = None  # of a simultaneous band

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
        quantile: str | None = None,
        information: str = "observed",
        shape: str = "symmetric",
        simultaneous: bool = False,
        seed: Any = 0,
    ) -> "Request":
        options = Options.read(method, cutoff, rank, variance, keep, information)
        if quantile is not None:
            known_name(quantile, ("normal", "t"), "quantile", "a kind of quantile")
        shortest = known_name(shape, ("symmetric", "shortest"), "shape", "a shape") == "shortest"
        if shortest and options.method in ("marginal", "conditional"):
            raise InputError(
                f"shape='shortest' does not apply to method={method!r}, whose estimate is biased. "
                "Leave it out, or use a corrected method."
            )
        if flag(simultaneous, "simultaneous") and shortest:
            raise InputError("A simultaneous band is symmetric. Leave out shape='shortest'.")
        return Request(
            options,
            number_between(level, "level", 0, 1),
            tuple(name_list(known, "known")),
            flag(epsilon, "epsilon"),
            None if quantile is None and options.method == "auto" else quantile == "t",
            shortest,
            int(generator(seed).integers(2**63)) if simultaneous else None,
        )

    @staticmethod
    def of_options(options: Mapping[str, Any], role: str) -> "Request":
        for key in options:
            known_name(key, inspect.signature(Request.read).parameters, role, "an option")
        return Request.read(**options)

    def identity(self) -> dict[str, Any]:
        """Later fields appear only when used, so that older checkpoints still match."""
        unused = ["shortest"] * (not self.shortest) + ["seed"] * (self.seed is None)
        return {name: value for name, value in asdict(self).items() if name not in unused}
