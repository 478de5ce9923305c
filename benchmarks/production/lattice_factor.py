"""Poisson counts on a GMRF over a 100 by 100 lattice, where the sparse factor dominates."""

import numpy as np
from scipy import fft, sparse

from ..cases import Case
from . import template


def case() -> Case:
    rng, side = np.random.default_rng(107), 100
    difference = sparse.csc_array(np.diff(np.eye(side), axis=0))
    laplacian = sparse.csc_array(
        sparse.kronsum(difference.T @ difference, difference.T @ difference)
    )
    spectrum = 2 - 2 * np.cos(np.pi * np.arange(side) / side)
    precision = 1.2**2 * (0.2**2 + np.add.outer(spectrum, spectrum))
    field = fft.idctn(rng.normal(size=(side, side)) / np.sqrt(precision), norm="ortho").ravel()
    elevation = rng.normal(size=field.size)
    data = {
        "counts": rng.poisson(np.exp(1 + 0.3 * elevation + field)) * 1.0,
        "elevation": elevation,
        "identity": sparse.eye_array(field.size, format="csc"),
        "laplacian": laplacian,
    }
    start = {
        "intercept": 0.0,
        "slope": 0.0,
        "log_kappa": -1.0,
        "log_tau": 0.0,
        "field": np.zeros(field.size),
    }
    return Case(template("lattice_factor"), data, start, ["field"])
