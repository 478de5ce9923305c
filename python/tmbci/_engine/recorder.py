"""Runs a template on its inputs."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from .. import _core
from .._compiler.locate import lines_of
from .._compiler.sources import Place
from .._errors import warn
from .._inputs.definition import Inputs
from .._support.lazy import lazy
from .._support.text import printable
from .._support.types import Floats
from .blas import serial_blas


class PlainRun(NamedTuple):
    """What the template gives when it is run on doubles, with every branch live."""

    objective: float
    reports: _core.Value
    adreports: dict[str, Floats]  # flat


def relay(messages: tuple[str, list[str]]) -> None:
    printed, warnings = messages
    if printed:
        sys.stdout.write(printable(printed))
    for text in warnings:
        warn(f"The template warns: {text}")


def _to_list(values: Mapping[str, _core.Value]) -> _core.Value:
    return _core.Value.list(list(values), list(values.values()))


@dataclass(frozen=True)
class Recorder:
    inputs: Inputs
    library: _core.Library
    with_densities: bool = False  # whether recordings keep each density call

    def with_data(self, items: Mapping[str, _core.Value]) -> "Recorder":
        return replace(self, inputs=self.inputs.with_data(items))

    def at(self, values: Mapping[str, Floats]) -> "Recorder":
        return replace(self, inputs=self.inputs.with_starts(values))

    @lazy
    def _data(self) -> _core.Value:
        return _to_list(self.inputs.data)

    def _parameter_list(self, values: Mapping[str, Floats]) -> _core.Value:
        parameters = self.inputs.parameters.items()
        return _to_list({n: p.to_value(values.get(n, p.initial)) for n, p in parameters})

    def record(self, all_random: bool = False, **options: Any) -> _core.Recording:
        """The options are those of the core's `Library.record`."""
        parameters = self.inputs.parameters.items()
        random = [name for name, p in parameters if p.random or all_random]
        levels = {name: p.levels for name, p in parameters if p.levels is not None}
        with serial_blas:
            return self.library.record(
                self._data,
                self._parameter_list({}),
                random,
                levels,
                densities=self.with_densities,
                **options,
            )

    def run(self, values: Mapping[str, Floats], seed: int | None, quiet: bool) -> PlainRun:
        parameters = self._parameter_list(values)
        objective, reports, adreports, messages = self.library.evaluate(
            self._data, parameters, seed
        )
        if not quiet:
            relay(messages)
        return PlainRun(objective, reports, adreports)

    def lines_of(self, stacks: Iterable[tuple[int, ...]]) -> list[tuple[Place, ...]]:
        template = self.inputs.template
        return lines_of(template._library, template._sources, stacks)
