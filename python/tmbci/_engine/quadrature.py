"""The Gauss-Hermite rule of `quadrature=`, for the independent blocks of random effects."""

import numpy as np

from .. import _core
from .._errors import InputError
from .._inputs.parameters import Layout


def rule_of(recording: _core.Recording, layout: Layout, nodes: int | None) -> _core.Rule | None:
    """None if the Laplace approximation needs no correction."""
    if nodes in (None, 1) or not layout.random.size:
        return None
    weighted, block_of = _core.Objective.by_block(recording)
    sizes, largest = np.bincount(block_of), _core.Rule.largest_block
    if sizes.max() > largest:
        linked = layout.random.describe(np.flatnonzero(block_of == sizes.argmax()))
        raise InputError(
            f"quadrature= needs the random effects to fall into independent blocks of at most "
            f"{largest}, but the objective links {sizes.max()} of them: {linked}. Leave it out, "
            "and use fit.check_laplace() or fit.mcmc()."
        )
    points, weights = np.polynomial.hermite_e.hermegauss(nodes)
    return _core.Rule(weighted, block_of, points, weights / weights.sum())
