"""The paper's random walk, with marginal and bias-corrected intervals beside the truth."""

from pathlib import Path
from typing import Any

import numpy as np

from .. import Model
from .._display.axes import saved_figure
from .._display.tables import Table
from .._support.types import Floats

TEMPLATE = Path(__file__).with_suffix(".cpp")
SD_OBS = 0.5


def simulate(
    times: int = 50, repeats: int = 2, seed: Any = 1
) -> tuple[dict[str, Any], dict[str, Any], Floats]:
    """Data, start values and the true walk."""
    rng = np.random.default_rng(seed)
    truth, time = rng.normal(size=times).cumsum(), np.repeat(np.arange(times), repeats)
    data = {"y": rng.normal(truth[time], SD_OBS), "time": time}
    return data, {"log_sd_psi": 0.0, "log_sd_obs": 0.0, "psi": np.zeros(times)}, truth


def run(plot: str | None = None) -> None:
    data, start, truth = simulate()
    fit = Model(TEMPLATE, data, start, random="psi", prior="nll_prior").fit()
    print(fit, end="\n\n")

    methods = ["marginal", "bias_corrected"]
    rows = [["time", "truth"], *([str(t), f"{value:.2f}"] for t, value in enumerate(truth))]
    notes = []
    for method in methods:
        band = fit.intervals("psi", method)
        misses = (truth < band.lower) | (truth > band.upper)
        rows[0].append(f"{method}  ")
        for row, *limits, missed in zip(
            rows[1:], band.estimate, band.lower, band.upper, misses, strict=True
        ):
            row.append("{:7.2f} [{:6.2f}, {:6.2f}] ".format(*limits) + ("*" if missed else " "))
        notes.append(
            f"The {method} intervals cover the truth at {np.sum(~misses)} of {truth.size} times."
        )
    print(Table(["95% intervals for the walk; * marks a miss"], rows, notes))

    if plot is not None:
        with saved_figure(plot) as ax:
            ax.plot(truth, ".", color="0.15", label="truth", zorder=3)
            fit.plot("psi", methods, ax=ax)
            ax.set_xlabel("time")
        print(f"Saved the plot as {plot}")
