"""Everything that defines a model, from the arguments of `Model`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._compiler.template import Template, compile
from .._errors import InputError
from .._support.checks import known_name, listing, name_list, named_items
from .._support.types import Floats, StrPath
from .parameters import Parameter
from .prior import Line, read_prior_or_lines
from .values import in_place_of, to_value, with_codes_of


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
    ) -> "Inputs":
        """The template is compiled last, so that any other mistake is found at once."""
        items, starts = named_items(data, "data"), named_items(parameters, "parameters")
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
        inner = integrated + profiled
        return Inputs(
            data={name: to_value(name, item) for name, item in items.items()},
            parameters={
                n: Parameter.read(n, v, labels.get(n), n in inner) for n, v in starts.items()
            },
            prior=reported,
            observations=observed,
            profile=profiled,
            normalize=flag,
            prior_lines=tuple(lines),
            template=template if isinstance(template, Template) else compile(template),
        )

    def with_data(self, items: Mapping[str, _core.Value]) -> "Inputs":
        changed = {}
        for name, item in items.items():
            old = self.data.get(name)
            changed[name] = in_place_of(old, with_codes_of(name, old, item))
        return replace(self, data=self.data | changed)

    def with_starts(self, values: Mapping[str, Floats]) -> "Inputs":
        moved = {n: replace(self.parameters[n], initial=start) for n, start in values.items()}
        return replace(self, parameters=self.parameters | moved)


def _check_flag(name: str, data: Mapping[str, _core.Value]) -> None:
    value = data[known_name(name, data, "normalize", "in data")].to_python()
    is_number = isinstance(value, int | float | np.ndarray) and np.size(value) == 1
    if not (is_number and np.abs(value) > 0):
        raise InputError(
            f"normalize names {name!r}, which is {value!r:.60}. It must be one number other than "
            "0, at which the template gives its whole objective."
        )
