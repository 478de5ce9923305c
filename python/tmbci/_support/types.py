"""Short names for the arrays that the package passes around."""

import os

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]


StrPath = str | os.PathLike[str]
