"""Seeded inputs for the templates in templates/, at any size.

`CASES[name](size)` returns a `Case`. Arrays are in the template's own shape and indices
start at 0. `size` is about the number of random effects
(of observations for hidden_markov, long_spline and glm).
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal, sparse, special
from scipy.sparse.linalg import splu

import tmbci
from tmbci._r import read_arguments
from tmbci.examples.temperature import read_anomalies

TEMPLATES = Path(__file__).resolve().parent / "templates"


@dataclass
class Case:
    template: str  # a name in templates/, or an absolute path
    data: dict[str, Any]
    parameters: dict[str, Any]
    random: list[str] = field(default_factory=list)
    map: dict[str, Any] = field(default_factory=dict)  # labels; -1 fixes an element
    truth: dict[str, Any] = field(default_factory=dict)
    normalize: str | None = None  # the data item that TMB's normalize() takes as its flag
    include_dirs: list[Path] = field(default_factory=list)
    bounds: list[tuple[float, float]] | None = None  # a pair for each free fixed effect
    saved: Path | None = None  # an .rds file that stands for data, parameters, random and map
    dll: str | None = None  # an R package whose library TMB uses in place of compiling

    @property
    def path(self) -> Path:
        return (
            TEMPLATES / f"{self.template}.cpp"
            if self.template.isidentifier()
            else Path(self.template)
        )

    def arguments(self) -> dict[str, Any]:
        """Those of `tmbci.Model`, with the template compiled and any saved inputs read."""
        template = tmbci.compile(self.path, self.include_dirs)
        if self.saved:
            inputs = read_arguments(self.saved).for_model(template, {})
        else:
            inputs = {name: getattr(self, name) for name in ("data", "parameters", "random", "map")}
        return inputs | {"template": template, "normalize": self.normalize}

    def model(self, **options: Any) -> tmbci.Model:
        split = {"prior": "nll_prior"} if self.random and "observations" not in options else {}
        return tmbci.Model(**self.arguments() | split | options)


def ar1(noise: np.ndarray, rho: float) -> np.ndarray:
    """Stationary AR(1) along the last axis, with the variance of `noise`."""
    steps = noise * np.sqrt(1 - rho**2)
    steps[..., 0] = noise[..., 0]
    return signal.lfilter([1], [1, -rho], steps)


def random_walk(size: int, missing: int = 0) -> Case:
    rng = np.random.default_rng(1)
    psi = rng.normal(size=size).cumsum()
    time = np.repeat(np.arange(size - missing), 2)
    data = {"y": rng.normal(psi[time], 0.5), "time": time}
    start = {"log_sd_psi": 0.5, "log_sd_obs": 0.0, "psi": np.zeros(size)}
    return Case("random_walk", data, start, ["psi"])


def random_walk_missing(size: int) -> Case:
    return random_walk(size, missing=3)


def spline(size: int) -> Case:
    """Berkeley Earth anomalies of 1850-2010, from the file that TMBCI_BERKELEY names."""
    years, y = (column[:161] for column in read_anomalies(os.environ["TMBCI_BERKELEY"]))
    X, S = tmbci.cubic_spline(years, size + 1)
    data = {"y": y, "X": X, "S": S, "rank": size - 1}
    start = {"intercept": 0.0, "log_sd": -1.0, "log_lambda": 8.0, "psi": np.zeros(size)}
    return Case("spline", data, start, ["psi"])


def poisson_ar1(size: int) -> Case:
    rng = np.random.default_rng(2)
    psi = 2.5 + 0.6 * ar1(rng.normal(size=size), 0.8)
    time = np.repeat(np.arange(size), 2)
    data = {"y": rng.poisson(np.exp(psi[time])).astype(float), "time": time}
    start = {"mean": 1.0, "logit_rho": 0.0, "log_sd": 0.0, "psi": np.zeros(size)}
    return Case("poisson_ar1", data, start, ["psi"])


def ricker(size: int) -> Case:
    rng = np.random.default_rng(3)
    psi = rng.normal(0, 0.25, size)
    psi[0] += 4
    for t in range(1, size):
        psi[t] += psi[t - 1] + 0.4 * (1 - np.exp(psi[t - 1] - 5))
    start = {"log_growth": -1.5, "log_capacity": 5.5, "log_sd_process": -1.0, "log_sd_obs": -1.0}
    data = {"log_index": rng.normal(psi, 0.15)}
    return Case("ricker", data, start | {"psi": np.full(size, 4.0)}, ["psi"])


def volatility(size: int) -> Case:
    rng = np.random.default_rng(4)
    psi = 0.9 * ar1(rng.normal(size=size), 0.95)
    data = {"returns": rng.normal(0, np.exp((psi - 1) / 2))}
    start = {"level": 0.0, "logit_rho": 2.0, "log_sd": -0.5, "psi": np.zeros(size)}
    return Case("volatility", data, start, ["psi"])


def multivariate_walk(size: int) -> Case:
    rng = np.random.default_rng(5)
    shape = (4, size // 4)
    lags = np.abs(np.subtract.outer(range(4), range(4)))
    psi = (np.linalg.cholesky(0.6**lags) @ rng.normal(size=shape)).cumsum(axis=1)
    y = np.where(rng.random(shape) < 0.1, np.nan, rng.normal(psi, 0.8))
    start = {"correlation": np.zeros(6), "log_sd_step": np.zeros(4), "log_sd_obs": np.zeros(4)}
    shared_obs_sd = {"log_sd_obs": np.array([0, 0, 1, 1])}
    return Case(
        "multivariate_walk", {"y": y}, start | {"psi": np.zeros(shape)}, ["psi"], shared_obs_sd
    )


def age_structured(size: int, draw: int = 0) -> Case:
    """Six ages. `draw` changes the observation errors only, so `truth` stays."""
    rng, ages, M = np.random.default_rng(11), 6, 0.2
    years = size // (2 * ages)
    lags = np.abs(np.subtract.outer(range(ages), range(ages)))
    steps = np.linalg.cholesky(0.7**lags) @ rng.normal(0, 0.15, (ages, years))
    log_F = np.log(np.linspace(0.2, 0.5, ages))[:, None] + ar1(steps / np.sqrt(1 - 0.97**2), 0.97)
    Z, log_N = np.exp(log_F) + M, np.empty((ages, years))
    log_N[:, 0] = 10 - 0.5 * np.arange(ages)
    for y in range(1, years):
        left = log_N[:, y - 1] - Z[:, y - 1]
        older = np.r_[left[:-2], np.logaddexp(left[-2], left[-1])]
        log_N[:, y] = np.r_[rng.normal(10, 0.5), rng.normal(older, 0.15)]
    noise = np.random.default_rng([12, draw]).normal
    log_catch = noise(log_N + log_F - np.log(Z) + np.log1p(-np.exp(-Z)), 0.15)
    log_survey = noise(-3 + log_N - 0.5 * Z, 0.25)
    log_survey[:, :3] = log_catch[:, -1] = np.nan
    data = {
        "log_catch": log_catch,
        "log_survey": log_survey,
        "mature_weight": np.linspace(0, 2, ages),
        "M": M,
    }
    start = {
        "log_q": np.full(ages, -2.8),
        "log_sd_F": -1.5,
        "logit_rho": 0.5,
        "mean_log_R": 9.8,
        "log_sd_N": np.array([-0.5, -1.5]),
        "log_sd_obs": np.array([-1.5, -1.2]),
        "log_N": np.full((ages, years), 9.0),
        "log_F": np.full((ages, years), -1.0),
    }
    truth = {
        "log_N": log_N,
        "log_F": log_F,
        "log_ssb": np.log(data["mature_weight"] @ np.exp(log_N)),
    }
    return Case(
        "age_structured",
        data,
        start,
        ["log_N", "log_F"],
        {"log_q": np.array([0, 1, 2, 2, 2, 2])},
        truth,
    )


def crossed_binomial(size: int) -> Case:
    rng = np.random.default_rng(6)
    years, rows = 20, 8 * size
    site, year = rng.integers(size, size=rows), rng.integers(years, size=rows)
    X = np.column_stack([np.ones(rows), rng.normal(size=(rows, 4))])
    eta = (
        X @ [-0.3, 0.5, -0.4, 0.2, 0]
        + rng.normal(0, 0.7, size)[site]
        + rng.normal(0, 0.4, years)[year]
    )
    trials = rng.integers(1, 10, size=rows)
    successes = rng.binomial(trials, special.expit(eta))
    data = {
        "successes": successes * 1.0,
        "trials": trials * 1.0,
        "X": X,
        "site": site,
        "year": year,
    }
    start = {"beta": np.zeros(5), "log_sd_site": 0.0, "log_sd_year": 0.0}
    effects = {"site_effect": np.zeros(size), "year_effect": np.zeros(years)}
    return Case("crossed_binomial", data, start | effects, list(effects))


def space_time(size: int) -> Case:
    rng = np.random.default_rng(7)
    times, side = 8, round((size / 8) ** 0.5)
    difference = sparse.csc_array(np.diff(np.eye(side), axis=0))
    M1 = sparse.csc_array(sparse.kronsum(difference.T @ difference, difference.T @ difference))
    M0 = sparse.eye_array(side**2, format="csc")
    psi = splu(0.3 * M0 + M1).solve(1.5 * ar1(rng.normal(size=(side**2, times)), 0.7))
    node, time = rng.integers(side**2, size=2 * psi.size), rng.integers(times, size=2 * psi.size)
    y = rng.negative_binomial(6, 6 / (6 + np.exp(1.5 + psi[node, time])))
    data = {"y": y * 1.0, "node": node, "time": time, "M0": M0, "M1": M1, "M2": M1 @ M1}
    start = {
        "intercept": 1.0,
        "log_kappa": 0.0,
        "log_scale": 0.0,
        "logit_rho": 0.0,
        "log_size": 1.0,
    }
    return Case("space_time", data, start | {"psi": np.zeros(psi.shape)}, ["psi"])


def hidden_markov(size: int) -> Case:
    rng = np.random.default_rng(8)
    state = (rng.random(size) < 0.08).cumsum() % 2
    data = {"y": rng.normal(2.0 * state, 0.6 + 0.4 * state)}
    start = {"mean": np.array([-0.5, 1.5]), "log_sd": np.zeros(2), "logit_stay": np.ones(2)}
    return Case("hidden_markov", data, start)


def gaussian_process(size: int) -> Case:
    rng = np.random.default_rng(9)
    sites = rng.random((size, 2))
    distance = np.linalg.norm(sites[:, None] - sites, axis=2)
    psi = np.linalg.cholesky(0.5 * np.exp(-distance / 0.2)) @ rng.normal(size=size)
    data = {"y": rng.poisson(np.exp(1.5 + psi)) * 1.0, "distance": distance}
    start = {"intercept": 1.0, "log_range": -1.0, "log_sd": 0.0, "psi": np.zeros(size)}
    return Case("gaussian_process", data, start, ["psi"])


def cumulative_walk(size: int) -> Case:
    rng = np.random.default_rng(10)
    data = {"y": rng.normal(rng.normal(size=size).cumsum(), 0.8)}
    start = {"log_sd_step": 0.5, "log_sd_obs": 0.0, "step": np.zeros(size)}
    return Case("cumulative_walk", data, start, ["step"])


def long_spline(size: int) -> Case:
    rng = np.random.default_rng(13)
    x = rng.random(size)
    X, S = tmbci.cubic_spline(x, 20)
    data = {"y": rng.normal(np.sin(9 * x), 0.5), "X": X, "S": S, "rank": 18}
    start = {"intercept": 0.0, "log_sd": 0.0, "log_lambda": 2.0, "psi": np.zeros(19)}
    return Case("long_spline", data, start, ["psi"])


def glm(size: int) -> Case:
    rng = np.random.default_rng(14)
    X = np.column_stack([np.ones(size), rng.normal(size=(size, 4))])
    data = {"y": rng.poisson(np.exp(X @ [1, 0.3, -0.2, 0.1, 0])) * 1.0, "X": X}
    return Case("glm", data, {"beta": np.zeros(5)})


CASES: dict[str, Callable[[int], Case]] = {
    case.__name__: case
    for case in (
        random_walk,
        random_walk_missing,
        spline,
        poisson_ar1,
        ricker,
        volatility,
        multivariate_walk,
        age_structured,
        crossed_binomial,
        space_time,
        hidden_markov,
        gaussian_process,
        cumulative_walk,
        long_spline,
        glm,
    )
}
