"""The joint normal approximation to fixed and random effects."""

import numpy as np
import scipy.sparse

from .._engine.symmetric import Sparse
from .._errors import TmbciError
from .._support.checks import dense_fits
from .._support.types import Floats
from .mode import Mode


def _root(mode: Mode) -> Floats:
    covariance = mode.covariance
    if covariance.blind.size:
        lost = np.flatnonzero(covariance.lost())
        raise TmbciError(
            f"The fit does not determine {mode.tapes.layout.fixed.describe(lost)}, so the joint "
            "law is improper. See fit.diagnose()."
        )
    return covariance.root


def precision(mode: Mode) -> Sparse:
    """[[H, X], [X', inverse(C) + X' inverse(H) X]] for cross derivatives X, in template order."""
    scales = mode.covariance.scales
    if _root(mode).shape[1] < scales.size:
        held = mode.tapes.layout.fixed.describe(np.flatnonzero(~_root(mode).any(axis=1)))
        raise TmbciError(f"Bounds hold {held}, whose precision is then infinite. Fix it with map=.")
    inverse = np.linalg.pinv(_root(mode) / scales[:, None]) / scales
    corner = inverse.T @ inverse - mode.cross.T @ mode.J
    cross = scipy.sparse.csc_array(mode.cross)
    blocks: Sparse = [
        [mode.H.to_scipy(), cross],
        [cross.T, scipy.sparse.csc_array((corner + corner.T) / 2)],
    ]
    n, p = mode.cross.shape
    order = mode.tapes.layout.join(n + np.arange(p * 1.0), np.arange(n * 1.0)).astype(int)
    return scipy.sparse.block_array(blocks, format="csc")[order][:, order]


def sample(mode: Mode, count: int, rng: np.random.Generator) -> dict[str, Floats]:
    layout, root = mode.tapes.layout, _root(mode)
    dense_fits(count, layout.everything.size, "The sample", "Draw it in parts, with several seeds.")
    moves = rng.standard_normal((count, root.shape[1])) @ root.T
    noise = mode.H_inverse.factor.correlate(rng.standard_normal((count, mode.psi.size)).T)
    effects = mode.psi + moves @ mode.J.T + noise.T
    draws = [
        layout.expand(theta, psi) for theta, psi in zip(mode.theta + moves, effects, strict=True)
    ]
    return {name: np.array([draw[name] for draw in draws]) for name in layout.parameters}
