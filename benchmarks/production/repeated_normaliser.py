"""dcompois2, whose normalising constant is a root of a series, for 40,000 observations that have
only 12 distinct pairs of arguments. No random effects."""

import numpy as np
from scipy.special import gammaln

from ..cases import Case
from . import template


def case() -> Case:
    rng, rows = np.random.default_rng(104), 40_000
    habitat, age = rng.integers(4, size=rows), rng.integers(3, size=rows)
    log_mode, k = np.log([5, 6.5, 8, 9])[habitat] + np.array([0, 0.15, 0.1])[age], np.arange(40)
    weights = 2.5 * (np.outer(log_mode, k) - gammaln(k + 1))
    eggs = np.argmax(weights + rng.gumbel(size=weights.shape), axis=1)
    data = {"eggs": eggs * 1.0, "habitat": habitat, "age": age}
    start = {"log_mean": np.full(4, 1.5), "age_effect": np.zeros(3), "log_nu": 0.0}
    return Case(
        template("repeated_normaliser"), data, start, map={"age_effect": np.array([-1, 0, 1])}
    )
