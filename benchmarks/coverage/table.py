"""Runs studies that each have one fixed truth, and prints a row for each method."""

import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import tmbci

from ..cases import Case
from . import common

METHODS = {
    "marginal": "marginal",
    "conditional": "conditional",
    "rank rule": "bias_corrected",
    "cutoff 0.1": {"method": "bias_corrected", "cutoff": 0.1},
    "undersmoothed": "undersmoothed",
}


@dataclass
class Study:
    case: Case
    name: str
    truth: dict[str, Any]
    draw: Callable[[np.random.Generator], dict[str, Any]]
    methods: dict[str, Any] = field(default_factory=METHODS.copy)
    replicates: int = 1000
    options: dict[str, Any] = field(default_factory=dict)  # of the model


def run(
    description: str | None, studies: Mapping[str, Callable[[], Study]], arguments: list[str] | None
) -> None:
    parser = common.parser(description)
    parser.add_argument("--only", nargs="+", choices=studies, default=studies)
    options = parser.parse_args(arguments)
    folder, started = common.folder(options), time.perf_counter()
    print(
        "| Model | Method | Scored | Mean coverage | Worst | Distance from 0.95 | Width |\n"
        + "|---" * 7
        + "|"
    )
    for label in options.only:
        study = studies[label]()
        replicates = 2 if options.quick else study.replicates
        with warnings.catch_warnings(action="ignore", category=tmbci.TmbciWarning):  # see Scored
            result = tmbci.coverage(
                study.case.model(**study.options),
                study.truth,
                study.name,
                study.methods,
                replicates,
                study.draw,
                seed=0,
                checkpoint=folder / f"{label}.checkpoint",
            )
        for method, coverage in result.coverage.items():
            width = np.median(result.width[method] / result.width["marginal"])
            print(
                f"| {label} | {method} | {result.scored[method]} of {replicates} | "
                f"{coverage.mean():.3f} | {coverage.min():.3f} | "
                f"{common.rms_miss(coverage):.3f} | {width:.2f} |",
                flush=True,
            )
    print(f"\n{time.perf_counter() - started:.0f} seconds")
