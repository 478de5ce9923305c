"""Distance sampling: each of 8,000 detections has its own Romberg integral inside the template."""

import numpy as np

from ..cases import Case
from . import template


def case() -> Case:
    rng, animals, rows = np.random.default_rng(106), 30_000, 8_000
    X = np.column_stack(
        [np.ones(animals), rng.normal(size=(animals, 2)), rng.integers(2, size=animals)]
    )
    distance = rng.uniform(0.01, 1, animals)
    chance = -np.expm1(-((np.exp(X @ [-1.2, 0.25, -0.2, 0.3]) / distance) ** 2.5))
    seen = np.flatnonzero(rng.random(animals) < chance)[:rows]
    data = {"distance": distance[seen], "X": X[seen], "nearest": 0.01, "farthest": 1.0}
    return Case(
        template("quadrature_terms"), data, {"beta": np.array([-1.0, 0, 0, 0]), "log_shape": 0.5}
    )
