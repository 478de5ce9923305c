"""A hockey-stick gives the inner problem kinks. At the start values the mode lies on some, and at
the optimum on none: each river is either full or well short of it."""

import numpy as np

from ..cases import Case
from . import template


def case() -> Case:
    rng, generations, rivers = np.random.default_rng(114), 20, 300
    log_habitat, warmth = rng.normal(3, 0.7, rivers), rng.normal(size=generations)
    ceiling, is_full = log_habitat + 4, np.arange(rivers) % 2 == 0
    log_run, log_escaping = np.empty((2, generations, rivers))
    log_run[0] = ceiling - np.where(is_full, 0, 3.5)
    for t in range(generations):
        log_escaping[t] = np.log(
            np.where(is_full, rng.uniform(0.75, 0.95, rivers), rng.uniform(0.12, 0.28, rivers))
        )
        if t + 1 < generations:
            expected = (
                np.minimum(1.6 + log_run[t] + log_escaping[t], ceiling) - 0.08 * warmth[t + 1]
            )
            log_run[t + 1] = rng.normal(expected, 0.15)
    data = {
        "log_count": rng.normal(log_run, 0.15),
        "log_escaping": log_escaping,
        "log_habitat": log_habitat,
        "warmth": warmth,
    }
    start = {
        "log_productivity": 0.0,
        "log_full_density": 3.0,
        "warmth_effect": 0.0,
        "log_sd_process": -1.0,
        "log_sd_count": -1.0,
        "log_run": np.zeros(log_run.shape),
    }
    return Case(template("rough_inner"), data, start, ["log_run"])
