"""A dense Matern covariance of 160 sites from matern() in a double loop, under MVNORM, with
Poisson data. The smoothness is estimated."""

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from ..cases import Case
from . import template


def case() -> Case:
    rng, sites = np.random.default_rng(103), 160
    places = rng.uniform(0, 10, (sites, 2))
    distance = cdist(places, places)
    r = np.maximum(distance, 1e-12) * np.sqrt(8) / 3
    field = 0.8 * np.linalg.cholesky(r * special.kv(1, r)) @ rng.normal(size=sites)
    X = np.column_stack([np.ones(sites), rng.normal(size=sites)])
    data = {
        "counts": rng.poisson(np.exp(X @ [3.5, 0.3] + field)) * 1.0,
        "X": X,
        "distance": distance,
    }
    start = {"beta": np.array([3.0, 0]), "log_sd": 0.0, "log_range": 0.5, "log_smoothness": -0.3}
    return Case(template("matern_matrix"), data, start | {"field": np.zeros(sites)}, ["field"])
