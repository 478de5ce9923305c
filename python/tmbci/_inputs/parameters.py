"""Between named parameters in their own shapes and the flat vectors of free values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import Value
from .._errors import InputError
from .._support.checks import LISTED, known_name, listing
from .._support.labels import Axes, element_name
from .._support.lazy import lazy
from .._support.types import Floats, Ints
from .frames import categories_of
from .values import to_array, to_value


@dataclass(frozen=True)
class Parameter:
    name: str
    initial: Floats  # in its own shape
    levels: Ints | None  # per element, column-major: its free value, or -1. None without a map.
    random: bool
    from_r: bool = False  # if so, PARAMETER_VECTOR takes it whatever its shape, as in TMB
    axes: Axes = ()

    @staticmethod
    def read(name: str, given: object, labels: object, random: bool) -> "Parameter":
        """Elements that share a label start at their mean."""
        values = np.array(to_array(name, given), order="F")
        levels = None if labels is None else _levels(name, labels, values.shape)
        parameter = Parameter(name, values, levels, random)
        from_r = isinstance(given, Value) and given.attributes() is not None
        return Parameter(name, parameter.expand(parameter.reduce(values)), levels, random, from_r)

    def to_value(self, values: Floats) -> Value:
        """What the template reads when the parameter has these values."""
        value = Value.numeric(values)
        return value.with_attributes([], []) if self.from_r else value

    @lazy
    def size(self) -> int:
        """How many free values it has."""
        return self.initial.size if self.levels is None else int(self.levels.max(initial=-1)) + 1

    def reduce(self, values: Floats) -> Floats:
        """The free values that stand for a whole array."""
        flat = values.ravel(order="F")
        if self.levels is None:
            return flat
        free = self.levels >= 0
        return np.bincount(self.levels[free], flat[free]) / np.bincount(self.levels[free])

    def expand(self, free: Floats, held: float | None = None) -> Floats:
        """A new array in its own shape. Fixed elements keep their value, or get `held`."""
        if self.levels is None:
            return free.reshape(self.initial.shape, order="F").copy(order="F")
        flat = self.initial.flatten(order="F") if held is None else np.full(self.levels.size, held)
        flat[self.levels >= 0] = free[self.levels[self.levels >= 0]]
        return flat.reshape(self.initial.shape, order="F")

    def label(self, level: int) -> str:
        """The name of the first element with this free value."""
        flat = level if self.levels is None else int(np.argmax(self.levels == level))
        return element_name(self.name, self.initial.shape, flat, self.axes)

    def conform(self, given: object, role: str) -> Floats:
        """One number for all elements, or an array of the parameter's shape."""
        values = to_array(f"{role}[{self.name!r}]", given)
        if values.size == 1:
            return np.full(self.initial.shape, values.item())
        if values.shape != self.initial.shape:
            raise InputError(
                f"{role}[{self.name!r}] has shape {values.shape}, but the parameter has shape "
                f"{self.initial.shape}. Give one number, or one for each element."
            )
        return values


def _levels(name: str, given: Any, shape: tuple[int, ...]) -> Ints:
    role = f"map[{name!r}]"
    is_factor = categories_of(given) is not None
    labels = np.asarray(to_value(role, given).to_python()) if is_factor else to_array(role, given)
    fixed = np.isnan(labels) | (labels == -1)
    if labels.shape != shape:
        if labels.size != 1 or not (np.prod(shape) == 1 or (fixed.all() and not labels.shape)):
            raise InputError(
                f"{role} has shape {labels.shape}, but the parameter has shape {shape}. "
                "Give one label for each element."
            )
        labels, fixed = np.full(shape, labels.item()), np.full(shape, fixed.item())
    labels, fixed = labels.ravel(order="F"), fixed.ravel(order="F")
    wrong = np.flatnonzero(~fixed & ((labels < 0) | (labels != np.round(labels))))
    if wrong.size:
        raise InputError(
            f"{element_name(role, shape, wrong[0])} is {labels[wrong[0]]:g}, but a label must be a "
            "whole number of at least 0, or -1 to fix the element."
        )
    levels = np.full(labels.size, -1, dtype=np.int32)
    levels[~fixed] = np.unique(labels[~fixed], return_inverse=True)[1]
    return levels


class Effects:
    """The fixed or the random effects, in the order in which the template reads them."""

    def __init__(self, parameters: Iterable[Parameter], kind: str) -> None:
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self.kind = kind
        self.slices: dict[str, slice] = {}
        self.size = 0
        for name, parameter in self.parameters.items():
            self.slices[name] = slice(self.size, self.size + parameter.size)
            self.size += parameter.size

    def initial(self) -> Floats:
        parts = [parameter.reduce(parameter.initial) for parameter in self.parameters.values()]
        return np.concatenate([np.zeros(0), *parts])

    def find(self, name: object, role: str) -> Parameter:
        return self.parameters[known_name(name, self.parameters, role, f"a {self.kind} effect")]

    def indices(self, names: Iterable[str], role: str) -> Ints:
        places = [self.slices[self.find(name, role).name] for name in names]
        return np.concatenate([np.arange(0), *(np.arange(s.start, s.stop) for s in places)])

    def expand(self, free: Floats) -> dict[str, Floats]:
        return {name: p.expand(free[self.slices[name]]) for name, p in self.parameters.items()}

    def update(self, free: Floats, values: Mapping[str, object], role: str) -> Floats:
        """A copy of `free` with the entries of `values` that belong to these effects."""
        free = free.copy()
        for name in values.keys() & self.parameters.keys():
            parameter = self.parameters[name]
            free[self.slices[name]] = parameter.reduce(parameter.conform(values[name], role))
        return free

    def label(self, index: int) -> str:
        name = next(name for name, place in self.slices.items() if index < place.stop)
        return self.parameters[name].label(index - self.slices[name].start)

    def describe(self, indices: Sequence[int] | Ints) -> str:
        return listing([self.label(int(index)) for index in indices[:LISTED]], total=len(indices))

    def vector(self, given: object, role: str) -> Floats:
        """A checked copy of a flat vector of free values."""
        values = to_array(role, given)
        if values.size != self.size or values.ndim > 1:
            raise InputError(
                f"{role} has shape {values.shape}, but must be a vector of the {self.size} free "
                f"{self.kind} effects: {self.describe(range(self.size)) or 'none'}."
            )
        return values.flatten()


class Layout:
    """Every parameter that a template reads."""

    def __init__(self, parameters: Sequence[Parameter], profile: Iterable[str]) -> None:
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self.fixed = Effects((p for p in parameters if not p.random), "fixed")
        self.random = Effects((p for p in parameters if p.random), "random")
        self.everything = Effects(parameters, "fixed and random")
        # The fixed effects of profile= are counted among the random ones, at these indices.
        self.profiled: Ints = self.random.indices(filter(self.parameters.get, profile), "profile")

    def expand(self, theta: Floats, psi: Floats) -> dict[str, Floats]:
        values = self.fixed.expand(theta) | self.random.expand(psi)
        return {name: values[name] for name in self.parameters}

    @lazy
    def is_random(self) -> Any:
        """Over all free values in the template's order, which are random effects."""
        parameters = self.parameters.values()
        return np.repeat([p.random for p in parameters], [p.size for p in parameters]).astype(bool)

    def join(self, theta: Floats, psi: Floats) -> Floats:
        joined = np.empty(self.is_random.size)
        joined[~self.is_random], joined[self.is_random] = theta, psi
        return joined
