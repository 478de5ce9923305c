"""From flat draws to ArviZ's inference data, and what they say of the sampler's health.

Draws are arrays by chain, draw and free value: the fixed effects, and then any random ones.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._engine.tapes import Tapes
from .._errors import warn
from .._inputs.parameters import Effects, Layout
from .._support.checks import LISTED, listing, optional_module
from .._support.labels import Axis
from .._support.types import Floats

_POOR_R_HAT = 1.05
_RANKED = 100  # effects whose R-hat is also found from ranks
_FEWEST_DRAWS = 8  # for halves that can be halved again


def _shaped(flat: Floats, shape: tuple[int, ...]) -> Floats:
    return np.asfortranarray(flat).reshape(*flat.shape[:2], *shape, order="F")


def _parameters(effects: Effects, free: Floats) -> Iterator[tuple[str, Floats]]:
    for name, parameter in effects.parameters.items():
        values, levels = free[..., effects.slices[name]], parameter.levels
        if levels is not None:
            whole = np.tile(parameter.initial.ravel(order="F"), (*free.shape[:2], 1))
            whole[..., levels >= 0] = values[..., levels[levels >= 0]]
            values = whole
        yield name, _shaped(values, parameter.initial.shape)


def _derived(tapes: Tapes, theta: Floats, psi: Floats) -> Iterator[tuple[str, Floats]]:
    """Without draws of the random effects, only those that read none."""
    is_whole = psi.shape[-1] == tapes.layout.random.size
    psi = psi if is_whole else np.broadcast_to(0.0, (*psi.shape[:2], tapes.layout.random.size))
    for name in tapes.derived_names:
        if name not in tapes.layout.parameters:
            function = tapes.function(name)
            if is_whole or not function.reads_random:
                chains = [
                    list(map(function.evaluate, *chain)) for chain in zip(theta, psi, strict=True)
                ]
                yield name, _shaped(np.array(chains), tapes.names.shape(name))


def inference_data(tapes: Tapes, draws: Floats, statistics: Any) -> Any:
    layout, arviz = tapes.layout, optional_module("arviz", "mcmc")
    theta, psi = np.split(draws, [layout.fixed.size], axis=-1)
    found = dict(_parameters(layout.fixed, theta))
    if psi.shape[-1] == layout.random.size:
        found |= _parameters(layout.random, psi)
    found = {name: found[name] for name in layout.parameters if name in found}
    found |= _derived(tapes, theta, psi)
    # ArviZ keeps two names for itself.
    names = {name: f"{name}_" if name in ("chain", "draw") else name for name in found}

    dims: dict[str, list[str]] = {name: [] for name in names.values()}
    labels: dict[str, Axis] = {}
    for name, values in found.items():
        for k, axis in enumerate(tapes.names.axes(name) or [None] * (values.ndim - 2)):
            dim = axis.name if axis else None
            is_taken = dim in ("chain", "draw", *dims, *dims[names[name]])
            if not (axis and dim) or is_taken or not labels.get(dim, axis).matches(axis):
                dim = f"{name}_dim_{k}"
            dims[names[name]].append(dim)
            labels |= {dim: axis} if axis else {}
    coords = {dim: axis.index().rename(dim) for dim, axis in labels.items()}
    posterior = arviz.dict_to_dataset({names[n]: v for n, v in found.items()}, dims=dims)
    return arviz.InferenceData(posterior=posterior.assign_coords(coords), sample_stats=statistics)


def _r_hat(draws: Floats, fixed: int) -> Floats:
    """The classical one of split chains; but ArviZ's slow one where it may be poor."""
    arviz, half = optional_module("arviz", "mcmc"), draws.shape[1] // 2
    halves = draws[:, : 2 * half].reshape(-1, half, draws.shape[2])
    with np.errstate(all="ignore"):
        between = halves.mean(axis=1).var(axis=0, ddof=1) / halves.var(axis=1, ddof=1).mean(axis=0)
        r_hat = np.sqrt(1 - 1 / half + between)
        chosen = np.union1d(np.arange(fixed), np.argsort(-r_hat)[:_RANKED])
        chains = (draws if len(draws) > 1 else halves)[..., chosen]
        r_hat[chosen] = arviz.rhat(arviz.dict_to_dataset({"x": chains}))["x"].to_numpy()
    return np.asarray(r_hat)


def warn_of_trouble(layout: Layout, draws: Floats, statistics: Any) -> None:
    if divergent := int(statistics["diverging"].sum()):
        warn(
            f"{divergent} of {draws[..., 0].size} transitions were divergent, so the draws may "
            "miss part of the posterior. Raise target_accept=, give each variance a proper prior, "
            "or use laplace=True."
        )
    if draws.shape[1] < _FEWEST_DRAWS:
        return
    fixed, r_hat = layout.fixed, _r_hat(draws, layout.fixed.size)
    if (poor := np.flatnonzero(r_hat > _POOR_R_HAT)).size:
        names = [
            fixed.label(k) if k < fixed.size else layout.random.label(k - fixed.size)
            for k in poor[np.argsort(-r_hat[poor])][:LISTED].tolist()
        ]
        warn(
            f"The chains disagree: R-hat is up to {np.nanmax(r_hat):.3g}, for "
            f"{listing(names, total=poor.size)}. Take more draws, and check that the posterior is "
            "proper, which under flat priors it may not be."
        )
