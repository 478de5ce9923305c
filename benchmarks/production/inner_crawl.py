"""SPiCT's shape: a production model in 16 steps a year, with log catchability and log F started at
zero. Early trial steps go where the inner problem is hopeless."""

import numpy as np

from ..cases import Case
from . import template


def case() -> Case:
    rng, years, steps = np.random.default_rng(110), 60, 16
    size, dt, when = years * steps, 1 / steps, np.array([3, 12])
    history = np.interp(
        np.arange(size) * dt, [0, 18, 26, 36, 50, 60], np.log([0.04, 0.5, 0.55, 0.08, 0.4, 0.2])
    )
    log_F, log_B = (
        history + rng.normal(0, 0.1 * dt**0.5, size).cumsum(),
        np.full(size, np.log(1000)),
    )
    for t in range(1, size):
        rate = 0.6 * (1 - np.exp(log_B[t - 1]) / 1000) - np.exp(log_F[t - 1]) - 0.1**2 / 2
        log_B[t] = rng.normal(log_B[t - 1] + rate * dt, 0.1 * dt**0.5)
    caught = np.exp(log_F + log_B).reshape(years, steps).mean(axis=1)
    data = {
        "log_catch": rng.normal(np.log(caught), 0.1),
        "survey_step": when,
        "steps_per_year": steps,
        "log_index": rng.normal(log_B.reshape(years, steps)[:, when] + [-3, -4], 0.15),
    }
    log_capacity = data["log_catch"].max() + np.log(4)
    start = {
        "log_msy": data["log_catch"].mean(),
        "log_capacity": log_capacity,
        "log_exponent": 0.0,
        "log_q": np.zeros(2),
        "log_sd_biomass": -1.6,
        "log_sd_F": -1.6,
        "log_sd_catch": -1.6,
        "log_sd_index": -1.6,
    }
    effects = {"log_biomass": np.full(size, log_capacity - 0.7), "log_F": np.zeros(size)}
    return Case(template("inner_crawl"), data, start | effects, list(effects))
