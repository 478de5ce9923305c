"""dcompois2 with a random effect and continuous covariates inside, so that each of 120
observations needs its own series, to third derivatives."""

import numpy as np
from scipy.special import gammaln

from ..cases import Case
from . import template


def case() -> Case:
    rng, rows, plots = np.random.default_rng(105), 120, 20
    plot, k = np.arange(rows) % plots, np.arange(80)
    X = np.column_stack([np.ones(rows), rng.normal(size=(rows, 2))])
    log_mode = X @ [1.6, 0.25, -0.15] + rng.normal(0, 0.35, plots)[plot]
    weights = 1.8 * (np.outer(log_mode, k) - gammaln(k + 1))
    seeds = np.argmax(weights + rng.gumbel(size=weights.shape), axis=1)
    start = {
        "beta": np.array([1.0, 0, 0]),
        "log_nu": 0.0,
        "log_sd": -1.0,
        "plot_effect": np.zeros(plots),
    }
    return Case(
        template("series_density"),
        {"seeds": seeds * 1.0, "X": X, "plot": plot},
        start,
        ["plot_effect"],
    )
