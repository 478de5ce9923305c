"""GMRF(Q, false) on 5,000 districts, with an early return for TMB's normalize(obj, flag="flag").
Without that option the fit is wrong."""

import numpy as np
from scipy import sparse, spatial
from scipy.sparse.linalg import splu

from ..cases import Case
from . import template


def case() -> Case:
    rng, size, share, sd = np.random.default_rng(115), 5_000, 0.85, 0.7
    starts, neighbours = spatial.Delaunay(rng.random((size, 2))).vertex_neighbor_vertices
    pairs = np.column_stack([np.repeat(np.arange(size), np.diff(starts)), neighbours])
    pairs = np.unique(np.sort(pairs), axis=0)
    identity = sparse.eye_array(size, format="csr")
    borders = identity[pairs[:, 0]] - identity[pairs[:, 1]]
    laplacian = sparse.csc_array(borders.T @ borders)
    noise = share**0.5 * borders.T @ rng.normal(size=len(pairs)) + (1 - share) ** 0.5 * rng.normal(
        size=size
    )
    field = sd * splu(sparse.csc_array(share * laplacian + (1 - share) * identity)).solve(noise)
    X, expected = np.column_stack([np.ones(size), rng.normal(size=size)]), rng.gamma(4, 5, size)
    data = {
        "flag": 1,
        "cases": rng.poisson(expected * np.exp(X @ [-0.1, 0.2] + field)) * 1.0,
        "expected": expected,
        "X": X,
        "identity": identity,
        "laplacian": laplacian,
    }
    start = {"beta": np.zeros(2), "log_sd": 0.0, "logit_share": 0.0, "field": np.zeros(size)}
    return Case(template("unnormalised_field"), data, start, ["field"], normalize="flag")
