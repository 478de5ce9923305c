"""MakeADFun's arguments, as those of `Model`."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from rdata.parser import RObject

from .._compiler.template import Template
from .._core import Value
from .._errors import InputError, warn
from .._inputs.data import GivenData
from .._inputs.values import to_array, with_codes_of
from .._support.checks import listing, name_list, named_items
from .._support.types import Floats
from . import files
from .effects import inner_effects
from .limits import Budget
from .objects import attributes, by_name, is_factor, is_list, is_null, is_numeric
from .parser import numbers
from .values import Stage, array, deliver, stage_of

_RECIPE = (
    "From a TMB object, save with(obj$env, list(data = data, parameters = parList(), map = map, "
    "random = .random))."
)


@dataclass(frozen=True)
class Arguments:
    data: dict[str, Value]
    parameters: dict[str, Value]
    map: dict[str, Floats]  # flat labels, with NaN where an element is fixed
    random: list[str]
    profile: list[str]

    @staticmethod
    def read(path: Path) -> "Arguments":
        with files.read(path) as (contents, budget):
            given = _find_arguments(contents, path)
            items, stage = _named(given, "data", path), stage_of(given["data"])
            data = {name: deliver(item, stage, budget) for name, item in items.items()}
            parameters, map = {}, {}
            for name, item in _named(given, "parameters", path).items():
                parameters[name], labels = _parameter(name, item, budget)
                if labels is not None:
                    map[name] = labels
            for name, item in _named(given, "map", path).items():
                if not is_null(item):
                    map[name] = _labels(name, item)
            sizes = {
                name: np.unique(map[name][~np.isnan(map[name])]).size
                if name in map
                else np.size(value.to_python())
                for name, value in parameters.items()
            }
            return Arguments(data, parameters, map, *inner_effects(given, sizes))

    def for_model(self, template: Template, options: Mapping[str, Any]) -> dict[str, Any]:
        """The items of data=, parameters= and map= replace those of the same name."""
        scalars = _scalars(template)
        parameters: dict[str, Any] = {
            name: _as_scalar(value) if name in scalars else value
            for name, value in self.parameters.items()
        } | named_items(options.get("parameters"), "parameters")
        map = {
            name: _shaped(name, labels, parameters[name]) if name in parameters else labels
            for name, labels in self.map.items()
            if name not in named_items(options.get("map"), "map")
        }
        replaced = {
            name: with_codes_of(name, self.data.get(name), item)
            for name, item in GivenData(options.get("data")).read_by(template).items()
        }
        # A name in both is profiled, as in TMB, unless random= has just named it.
        asked = name_list(options.get("random"), "random")
        profile = options.get("profile", [name for name in self.profile if name not in asked])
        profile = name_list(profile, "profile")
        return {
            **options,
            "data": self.data | replaced,
            "parameters": parameters,
            "map": map | named_items(options.get("map"), "map"),
            "random": asked
            if "random" in options
            else [n for n in self.random if n not in profile],
            "profile": profile,
        }


def _find_arguments(contents: RObject, path: Path) -> dict[str, RObject]:
    """From a list, from the objects that save() wrote, or from its only one."""
    given = by_name(contents)
    if len(given) == 1 and "parameters" in (inner := by_name(*given.values())):
        given = inner
    if absent := [name for name in ("data", "parameters") if name not in given]:
        names = [f"{name!r:.40}" for name in given if name]
        found = f"{listing(names)}, but no {' or '.join(absent)}" if names else "no named list"
        raise InputError(
            f"{path} holds {found}. It must hold data and parameters, and may hold map, random "
            f"and profile. {_RECIPE}"
        )
    folded = {name[:40].lower(): name for name in given}
    for wanted in ("map", "random", "profile"):
        near = difflib.get_close_matches(wanted, folded, n=1, cutoff=0.7)
        if near and wanted not in given:
            warn(f"{path} holds {folded[near[0]]!r}, which is ignored. Should it be {wanted!r}?")
    return given


def _named(given: Mapping[str, RObject], role: str, path: Path) -> dict[str, RObject]:
    item = given.get(role)
    found = by_name(item)
    if item is not None and not is_null(item) and (not is_list(item) or list(found) == [""]):
        raise InputError(f"In {path}, {role} must be a named list. {_RECIPE}")
    return {name: part for name, part in found.items() if name}


def _parameter(name: str, item: RObject, budget: Budget) -> tuple[Value, Floats | None]:
    """Its values, and any map that it carries.

    obj$env$parameters keeps only the free values, with the whole array and the map as attributes.
    """
    if not (is_numeric(item) or is_null(item)):
        value = deliver(item, Stage.GIVEN, budget)
        if not isinstance(value.to_python(), np.ndarray):
            raise InputError(f"parameters${name} must be a numeric vector, matrix or array.")
        return value, None
    held = attributes(item)
    if not {"shape", "map"} <= held.keys():
        return deliver(item, Stage.GIVEN, budget), None
    whole, levels = array(held["shape"]), numbers(held["map"])
    flat, is_free = whole.flatten(order="F"), levels >= 0
    flat[is_free] = numbers(item)[levels[is_free].astype(int)]
    value = Value.numeric(flat.reshape(whole.shape, order="F"))
    given = dict(deliver(held["shape"], Stage.GIVEN, budget).attributes() or ())
    names = [key for key in given if key in ("names", "dimnames")]
    return value.with_attributes(names, [given[key] for key in names]), np.where(
        is_free, levels, np.nan
    )


def _labels(name: str, item: RObject) -> Floats:
    if not is_factor(item):
        raise InputError(f"map${name} must be a factor, with NA for each element that is fixed.")
    return numbers(item)


def _shaped(name: str, labels: Floats, parameter: object) -> Floats:
    start = to_array(name, parameter)
    if labels.size != start.size:
        raise InputError(
            f"map${name} has {labels.size} elements, but the parameter has {start.size}."
        )
    return labels.reshape(start.shape, order="F")


def _scalars(template: Template) -> set[str]:
    """R writes a number and a vector of one alike, so only the template's macro tells which."""
    return {name for name, macros in template._macros.items() if "PARAMETER" in macros}


def _as_scalar(value: Value) -> Value:
    values = value.to_python()
    return Value.numeric(values[0]).with_attributes([], []) if values.shape == (1,) else value
