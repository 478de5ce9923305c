"""A grid filter with no random effects: a dense 80 by 80 transition matrix from expm, times a
vector at each of 500 steps."""

import numpy as np

from ..cases import Case
from . import template


def case() -> Case:
    rng, steps, fine = np.random.default_rng(101), 500, 20
    x = np.full(steps * fine, 5.0)
    for t in range(1, x.size):
        x[t] = x[t - 1] + 0.3 * (1 - np.exp(x[t - 1] - 5)) / fine + rng.normal(0, 0.3 / fine**0.5)
    data = {
        "log_index": rng.normal(x[::fine], 0.2),
        "grid": np.linspace(2.5, 6.8, 80),
        "interval": 1.0,
    }
    start = {"log_growth": -1.0, "log_capacity": 4.5, "log_sd_process": -1.0, "log_sd_obs": -1.0}
    return Case(template("dense_filter"), data, start)
