"""A smooth trend in global temperature, with marginal and bias-corrected intervals.

This is the third study of Zheng and Cadigan's paper. FILE is Berkeley Earth's annual summary,
Land_and_Ocean_summary.txt, as published.
"""

import argparse
import math
import re
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .. import Fit, InputError, Model, TmbciError, cubic_spline
from .._display.axes import saved_figure
from .._support.text import decode, escape_unprintable
from .._support.types import Floats

TEMPLATE = Path(__file__).with_suffix(".cpp")


def read_anomalies(path: str | Path) -> tuple[Floats, Floats]:
    """The years and the first column of anomalies. Years without one are left out."""
    try:
        text = decode(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    anomalies: dict[int, float] = {}
    lines = text.split("\n")
    table = [line.partition("%")[0].replace("−", "-").split() for line in lines]
    if not any(table):
        raise InputError(f"{path} holds no data: it is empty, or all comments.")
    width = statistics.mode(len(fields) for fields in table if fields)
    for number, (line, fields) in enumerate(zip(lines, table, strict=True), 1):
        if not fields:
            continue
        place = f"{path}, line {number}"
        if len(fields) != width:
            raise InputError(f"{place} has {len(fields)} columns, but most lines have {width}.")
        try:
            year, anomaly = int(fields[0]), float(fields[1])
        except (ValueError, IndexError):
            year, anomaly = 0, math.inf
        if math.isinf(anomaly) or not re.fullmatch(r"\d{4}", fields[0]):
            raise InputError(
                f"{place} is {line.strip()[:60]!r}. Each line must be a comment after %, or a year "
                "and its anomalies, with spaces between them, decimal points and NaN for gaps."
            )
        if year in anomalies:
            raise InputError(f"{place} repeats {year}. Use the annual summary, not a monthly file.")
        anomalies[year] = anomaly
    rows = np.array(sorted(anomalies.items())).reshape(-1, 2)
    rows = rows[~np.isnan(rows[:, 1])]
    return rows[:, 0], rows[:, 1]


def fit_trend(years: Floats, anomalies: Floats, knots: int = 50) -> Fit:
    """Integrating out the intercept too makes this REML, as in mgcv."""
    spline = cubic_spline(years, knots)
    data = {"anomaly": anomalies, "rank": spline.rank, **spline._asdict()}
    start = {"log_sigma": -1, "log_lambda": 8, "intercept": 0, "psi": np.zeros(knots - 1)}
    return Model(TEMPLATE, data, start, random=["intercept", "psi"], prior="nll_prior").fit()


def draw(fit: Fit, years: Floats, anomalies: Floats, path: str) -> None:
    with saved_figure(path) as ax:
        ax.plot(years, anomalies, ".", color="0.25", markersize=4, label="observed")
        fit.plot("trend", ["marginal", "bias_corrected"], ax=ax, x=years)
        ax.set(xlabel="Year", ylabel="Temperature anomaly (°C)", title="Data: Berkeley Earth")


def main(arguments: Sequence[str] | None = None) -> None:
    escape_unprintable()
    parser = argparse.ArgumentParser("python -m tmbci.examples.temperature", description=__doc__)
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--years",
        nargs=2,
        type=int,
        default=(1850, 2010),
        metavar=("FIRST", "LAST"),
        help="default: the paper's, 1850 2010",
    )
    parser.add_argument("--knots", type=int, default=50, help="default: %(default)s")
    parser.add_argument("--plot", default="temperature.png", help="default: %(default)s")
    options = parser.parse_args(arguments)
    try:
        years, anomalies = read_anomalies(options.file)
        first, last = options.years
        chosen = (first <= years) & (years <= last)
        years, anomalies = years[chosen], anomalies[chosen]
        if not 3 <= options.knots <= years.size:
            raise InputError(
                f"{options.file} has {years.size} years from {first} to {last}, and --knots is "
                f"{options.knots}. A spline needs at least 3 knots, and as many years as knots."
            )
        fit = fit_trend(years, anomalies, options.knots)
        print(f"{years.size} years, from {years[0]:.0f} to {years[-1]:.0f}\n{fit}\n")
        for method in ("marginal", "bias_corrected"):
            band = fit.intervals("trend", method)
            print(
                f"Mean width of the 95% {method} band: {np.mean(band.upper - band.lower):.3f} deg C"
            )
        draw(fit, years, anomalies, options.plot)
    except TmbciError as error:
        sys.exit(f"error: {error}")
    print(f"Saved the plot as {options.plot}")


if __name__ == "__main__":
    main()
