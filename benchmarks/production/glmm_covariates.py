"""glmmTMB's shape: 20,000 negative binomial rows, a dense X of 30 columns, and a sparse Z for three
correlated effects in each of 400 groups."""

import numpy as np
from scipy import sparse

from ..cases import Case
from . import template


def case() -> Case:
    rng, rows, groups = np.random.default_rng(111), 20_000, 400
    X = np.column_stack(
        [np.ones(rows), rng.normal(size=(rows, 18)), np.eye(12)[rng.integers(12, size=rows), 1:]]
    )
    columns = 3 * rng.integers(groups, size=(rows, 1)) + np.arange(3)
    Z = sparse.csc_array((X[:, :3].ravel(), (np.repeat(np.arange(rows), 3), columns.ravel())))
    root = np.linalg.cholesky([[1, 0.4, -0.2], [0.4, 1, 0.1], [-0.2, 0.1, 1]])
    b = rng.normal(size=(groups, 3)) @ root.T * [0.6, 0.3, 0.2]
    mu = np.exp(X @ np.r_[1.0, rng.normal(0, 0.12, 29)] + Z @ b.ravel())
    data = {"y": rng.negative_binomial(3, 3 / (3 + mu)) * 1.0, "X": X, "Z": Z}
    start = {
        "beta": np.zeros(30),
        "log_sd": np.zeros(3),
        "correlation": np.zeros(3),
        "log_size": 0.0,
    }
    return Case(template("glmm_covariates"), data, start | {"b": np.zeros(b.size)}, ["b"])
