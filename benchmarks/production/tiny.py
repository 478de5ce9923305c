"""A growth curve through 20 fish, where fixed costs are all that there is."""

import numpy as np

from ..cases import Case
from . import template


def case() -> Case:
    age = np.repeat(np.arange(1.0, 11), 2)
    length = 80 * -np.expm1(-0.3 * age) * np.random.default_rng(113).lognormal(0, 0.08, age.size)
    start = {"log_limit": 4.0, "log_rate": -1.0, "log_sd": -1.0}
    return Case(template("tiny"), {"age": age, "length": length}, start)
