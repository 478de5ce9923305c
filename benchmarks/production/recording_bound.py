"""A linear regression of a million rows: with few iterations, recording dominates."""

import numpy as np

from ..cases import Case
from . import template


def case() -> Case:
    rng, rows = np.random.default_rng(112), 1_000_000
    X = np.column_stack([np.ones(rows), rng.normal(size=(rows, 2))])
    data = {"y": rng.normal(X @ [0.8, 0.5, -0.3], 1.3), "X": X}
    return Case(template("recording_bound"), data, {"beta": np.zeros(3), "log_sd": 0.0})
