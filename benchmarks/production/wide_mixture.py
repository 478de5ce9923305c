"""An N-mixture: each of 800 sites is one wide term, a sum over up to 100 latent counts."""

import numpy as np
from scipy.special import expit

from ..cases import Case
from . import template


def case() -> Case:
    rng, sites, visits = np.random.default_rng(102), 800, 4
    habitat = np.column_stack([np.ones(sites), rng.normal(size=(sites, 3))])
    wind = rng.normal(size=(sites, visits))
    animals = rng.poisson(np.exp(habitat @ [2.3, 0.4, -0.3, 0.1]))
    counts = rng.binomial(animals[:, None], expit(-0.2 - 0.6 * wind))
    data = {
        "counts": counts * 1.0,
        "most_seen": counts.max(axis=1),
        "habitat": habitat,
        "wind": wind,
        "most_possible": 100,
    }
    return Case(
        template("wide_mixture"), data, {"beta": np.array([2.0, 0, 0, 0]), "alpha": np.zeros(2)}
    )
