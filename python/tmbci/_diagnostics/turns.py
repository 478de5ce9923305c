"""The order in which residuals condition on the observations, and which of them are wanted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._engine.tapes import Tapes
from .._errors import InputError
from .._inputs.frames import plain
from .._support.labels import element_name
from .._support.types import Bools, Floats, Ints

CLASS_WEIGHTS = "weights of "  # as the core names the indicator that it gives to compositions


@dataclass(frozen=True)
class Turns:
    """Each array has an entry for each present observation, in the order of conditioning."""

    elements: Ints  # their places in the flat data
    is_wanted: Bools
    # For a class of a composition, the count that it shares with the later ones. Otherwise NaN.
    remaining: Floats
    is_certain: Bools  # a class whose count follows from those before it

    @property
    def is_class(self) -> Bools:
        return ~np.isnan(self.remaining)

    @property
    def is_due(self) -> Bools:
        """Those that get a residual."""
        return self.is_wanted & ~self.is_certain

    @staticmethod
    def read(item: Floats, order: Any, subset: Any) -> "Turns":
        is_present = np.isfinite(item.ravel(order="F"))
        elements = _read_order(order, item.shape, is_present)
        is_wanted = np.ones(item.size, bool) if subset is None else _read_subset(subset, item.shape)
        count = elements.size
        return Turns(elements, is_wanted[elements], np.full(count, np.nan), np.zeros(count, bool))

    def with_compositions(self, tapes: Tapes, name: str, item: Floats) -> "Turns":
        """Those that the template passes to dmultinom or ddirmultinom, at its start values."""
        if "multinom" not in tapes.inputs.template._sources.code():
            return self
        recording = replace(tapes.recorder, with_densities=True).record(observations=[name])
        flat, turn = item.ravel(order="F"), np.full(item.size, -1)
        turn[self.elements] = np.arange(self.elements.size)
        remaining, is_certain = self.remaining.copy(), self.is_certain.copy()
        for classes, shares in _core.find_compositions(recording):
            if (turn[classes] < 0).any():
                continue
            if (
                wrong := classes[(flat[classes] != np.round(flat[classes])) | (flat[classes] < 0)]
            ).size:
                element = element_name(
                    name, item.shape, wrong[0], tapes.inputs.coords.get(name, ())
                )
                raise InputError(
                    f"{element} is {flat[wrong[0]]:g}, but the residuals of a composition need "
                    "whole counts."
                )
            backwards = np.argsort(-turn[classes])
            turns, shares = turn[classes[backwards]], shares[backwards]
            remaining[turns] = flat[classes[backwards]].cumsum()
            is_certain[turns] = (shares == 0) | (np.cumsum(shares > 0) == 1)
        return replace(self, remaining=remaining, is_certain=is_certain)


def _flat_indices(given: Any, role: str, size: int, rule: str) -> Ints:
    try:
        indices = np.asarray(plain(given))
    except ValueError:
        indices = np.zeros(())
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise InputError(f"{role} must be {rule}, not {given!r:.60}.")
    if (wrong := indices[(indices < 0) | (indices >= size)]).size:
        raise InputError(f"{role} holds {wrong[0]}, but the {size} elements count from 0.")
    return indices.astype(int)


def _read_order(given: Any, shape: tuple[int, ...], is_present: Bools) -> Ints:
    order: Ints = np.arange(is_present.size)
    if isinstance(given, str) and given in ("C", "F"):
        order = order.reshape(shape, order="F").ravel(order="C" if given == "C" else "F")
    elif given is not None:
        order = _flat_indices(given, "order", order.size, "'F', 'C' or a vector of flat indices")
        times = np.bincount(order, minlength=is_present.size)
        if (wrong := np.flatnonzero((times > 1) | (times < is_present))).size:
            raise InputError(
                f"order must hold each observation's index once, but holds {wrong[0]} "
                f"{times[wrong[0]]} times. To get only some residuals, use subset=."
            )
    return order[is_present[order]]


def _read_subset(given: Any, shape: tuple[int, ...]) -> Bools:
    size = int(np.prod(shape))
    if isinstance(given, slice):
        given = np.arange(size)[given]
    mask = np.asarray(plain(given), dtype=object if isinstance(given, list | tuple) else None)
    if mask.size and isinstance(mask.flat[0], bool | np.bool_):
        if mask.shape not in (shape, (size,)):
            raise InputError(f"subset has shape {mask.shape}, but the data have shape {shape}.")
        return mask.ravel(order="F").astype(bool)
    rule = "a mask in the data's shape, or a vector of flat indices"
    return np.isin(np.arange(size), _flat_indices(given, "subset", size, rule))
