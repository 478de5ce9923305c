"""Everything that defines a model, from the arguments of `Model`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from .. import _core
from .._compiler.template import Template, compile
from .._errors import InputError
from .._support.checks import known_name, listing, name_list, named_items, whole_number
from .._support.labels import fitting
from .._support.types import Floats, StrPath
from .coords import Coords, carried_by, read_coords
from .data import GivenData
from .parameters import Parameter
from .prior import Line, read_prior_or_lines
from .values import in_place_of, with_codes_of

_MOST_NODES = 150  # the weights of many more underflow


@dataclass(frozen=True)
class Inputs:
    """Everything that defines a model, converted and safe from later changes by the caller."""

    template: Template
    data: dict[str, _core.Value]
    parameters: dict[str, Parameter]
    prior: dict[str, list[int] | None]  # REPORTed names, and flat indices or None for all
    observations: list[str]
    profile: list[str]
    normalize: str | None = None  # the data item at whose value 0 the template gives the prior
    prior_lines: tuple[Line, ...] = ()
    coords: Coords = field(default_factory=dict)  # set by `labelled`, which tells the parameters
    quadrature: int | None = None  # nodes on each axis of a block of effects

    def __post_init__(self) -> None:
        if self.normalize is not None:
            _check_flag(self.normalize, self.data)

    @staticmethod
    def read(
        template: StrPath | Template,
        data: object,
        parameters: object,
        random: object,
        map: object,
        prior: object,
        observations: object,
        profile: object,
        normalize: object = None,
        coords: object = None,
        quadrature: object = None,
    ) -> "Inputs":
        """The template is compiled last, so that any other mistake is found at once."""
        given, starts = GivenData(data), named_items(parameters, "parameters")
        items = given.items
        labels, observed = named_items(map, "map"), name_list(observations, "observations")
        integrated, profiled = name_list(random, "random"), name_list(profile, "profile")
        for role, names in (("random", integrated), ("map", labels), ("profile", profiled)):
            for name in names:
                known_name(name, starts, role, "in parameters")
        for name in observed:
            known_name(name, items, "observations", "in data")
        flag = None if normalize is None else known_name(normalize, items, "normalize", "in data")
        reported, lines = read_prior_or_lines(prior)
        if observed and reported:
            raise InputError("prior= and observations= are two ways to say one thing. Give one.")
        if both := set(integrated) & set(profiled):
            raise InputError(f"{listing(sorted(both))} cannot be in both random and profile.")
        inner, nodes = integrated + profiled, _read_quadrature(quadrature, profiled)
        read = {n: Parameter.read(n, v, labels.get(n), n in inner) for n, v in starts.items()}
        template = template if isinstance(template, Template) else compile(template)
        values = given.read_by(template)
        for name in observed:
            known_name(name, values, "observations", "read by the template")
        inputs = Inputs(
            template, values, read, reported, observed, profiled, flag, tuple(lines), {}, nodes
        )
        return inputs._with_labels(items | starts, read_coords(coords, items, values))

    def _with_labels(self, given: Mapping[str, object], asked: Coords) -> "Inputs":
        # Long data take time to label, so only those that messages name carry their own labels.
        carried = {
            name: axes
            for name in [*self.parameters, *self.observations]
            if name not in asked and (axes := carried_by(given[name], self.shape_of(name) or ()))
        }
        return self.labelled(carried | asked)

    @property
    def has_split(self) -> bool:
        """Whether the prior can be told from the data."""
        return bool(self.prior or self.observations or self.prior_lines)

    def shape_of(self, name: str) -> tuple[int, ...] | None:
        """None if it is not an input."""
        if name in self.parameters:
            return self.parameters[name].initial.shape
        return getattr(self.data[name].to_python(), "shape", ()) if name in self.data else None

    def labelled(self, coords: Coords) -> "Inputs":
        parameters = {
            name: replace(p, axes=fitting(coords.get(name, ()), p.initial.shape))
            for name, p in self.parameters.items()
            if name in coords or p.axes
        }
        return replace(self, coords=coords, parameters=self.parameters | parameters)

    def with_data(self, items: Mapping[str, _core.Value]) -> "Inputs":
        changed = {}
        for name, item in items.items():
            old = self.data.get(name)
            changed[name] = in_place_of(old, with_codes_of(name, old, item))
        return replace(self, data=self.data | changed)

    def with_starts(self, values: Mapping[str, Floats]) -> "Inputs":
        moved = {n: replace(self.parameters[n], initial=start) for n, start in values.items()}
        return replace(self, parameters=self.parameters | moved)


def _read_quadrature(given: object, profiled: list[str]) -> int | None:
    if given is None:
        return None
    if (nodes := whole_number(given, "quadrature")) > _MOST_NODES:
        raise InputError(f"quadrature is {nodes}, but the limit is {_MOST_NODES} nodes on an axis.")
    if profiled and nodes > 1:
        raise InputError("quadrature= integrates every inner effect. Leave out profile=.")
    return nodes


def _check_flag(name: str, data: Mapping[str, _core.Value]) -> None:
    value = data[known_name(name, data, "normalize", "in data")].to_python()
    is_number = isinstance(value, int | float | np.ndarray) and np.size(value) == 1
    if not (is_number and np.abs(value) > 0):
        raise InputError(
            f"normalize names {name!r}, which is {value!r:.60}. It must be one number other than "
            "0, at which the template gives its whole objective."
        )
