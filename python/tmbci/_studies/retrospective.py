"""Refits with the last times left out, and how far their last estimates lie from the full fit's."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._display.axes import panels
from .._display.series import Abscissa, rows_of
from .._display.tables import Table, Tabular, element_index
from .._engine.estimation import Estimates, estimate_checked
from .._engine.tapes import Tapes
from .._errors import InputError, TmbciError, muted, warn
from .._inputs.bounds import read_bounds
from .._inputs.definition import Inputs
from .._inputs.frames import is_column
from .._inputs.revision import corner, revised
from .._intervals import Inference, Request, with_profiled_errors
from .._intervals.transform import transformed_name
from .._support.checks import known_name, listing, named_items, optional_module, whole_number
from .._support.labels import Axes, element_name, fitting
from .._support.types import Floats
from .pool import run_all

Transform = Callable[[Floats], Any] | None


@dataclass(frozen=True, eq=False, repr=False)
class Retrospective(Tabular):
    """The outcome of `Fit.retrospective`. Time is the last axis.

    Attributes:
        fits: The refits, the first with one time left out.
        estimates: The quantity at the mode, in the full fit and then in each refit.
        differences: By peel, its last estimate over the full fit's at that time, less 1.
    """

    name: str
    fits: list[Any]
    estimates: list[Floats]
    differences: Floats
    _axes: Axes
    _band: tuple[Floats, Floats] | None

    @property
    def rho(self) -> Any:
        """Mohn's rho, the mean of `differences`: a number, or an array over the other axes."""
        mean = self.differences.mean(axis=0)
        return mean if mean.ndim else float(mean)

    def to_frame(self) -> Any:
        """A pandas DataFrame of `peel` and `estimate` by element. Peel 0 is the full fit."""
        pandas, frames = optional_module("pandas", "pandas"), []
        for peel, values in enumerate(self.estimates):
            axes = tuple(a and a.resized(n) for a, n in zip(self._axes, values.shape, strict=False))
            columns = {"peel": peel, "estimate": values.ravel(order="F")}
            frames.append(pandas.DataFrame(columns, element_index(values.shape, axes)))
        return pandas.concat(frames)

    def plot(self, ax: Any = None) -> Any:
        """Draw each peel over the full fit and its marginal band. Returns the axes."""
        full, peels = self.estimates[0], self.estimates[1:]
        rows, _ = rows_of(self.name, full.shape, self._axes, by_row=True)
        abscissa = Abscissa.of(None, self._axes[-1] if self._axes else None, full.shape[-1])
        axes, x = panels(ax, len(rows)), abscissa.places
        colours = optional_module("matplotlib", "plot").colormaps["viridis"]
        for one, (title, index), rho in zip(axes, rows, np.ravel(self.rho), strict=True):
            if self._band:
                one.fill_between(x, *(limit[index] for limit in self._band), color="0.88")
            one.plot(x, full[index], color="black", linewidth=1.6, label="full fit")
            for k, values in enumerate(peels):
                curve, colour = values[index], colours(0.2 + 0.7 * k / len(peels))
                one.plot(
                    x[: curve.size],
                    curve,
                    "-o",
                    color=colour,
                    linewidth=1,
                    markersize=4,
                    markevery=[-1],
                    label=f"peel {k + 1}",
                )
            one.set_ylabel(title, parse_math=False)
            one.set_title(f"Mohn's ρ = {rho:.3f}", fontsize="medium")
            abscissa.mark(one)
        axes[0].legend(fontsize="x-small", ncols=2)
        axes[-1].set_xlabel(abscissa.title, parse_math=False)
        return axes[0] if len(axes) == 1 else np.array(axes)

    def _table(self) -> Table:
        shape, count = np.shape(self.rho), len(self.fits)
        columns = {"rho": np.ravel(self.rho, order="F")}
        columns |= {f"peel {k + 1}": np.ravel(self.differences[k], order="F") for k in range(count)}
        return Table.abridged(
            [f"Mohn's rho of {self.name}, and the relative differences of {count} peels"],
            lambda k: element_name(self.name, shape, k, self._axes[:-1]),
            columns,
            notes=[
                f"Peel {k + 1} did not converge."
                for k, fit in enumerate(self.fits)
                if not fit.converged
            ],
        )


def _value(tapes: Tapes, estimates: Estimates, name: str) -> Floats:
    theta, psi = estimates.optimum.x, estimates.mode
    if name in tapes.layout.parameters:
        return tapes.layout.expand(theta, psi)[name]
    return tapes.function(name).evaluate(theta, psi).reshape(tapes.names.shape(name), order="F")


def _refit(
    peel: int, inputs: Inputs, bounds: dict[str, Any], name: str
) -> tuple[Estimates, Floats]:
    """What a worker does."""
    try:
        with muted():
            tapes = Tapes(inputs, quiet=True)
            tapes.check_use()
            fixed, random = tapes.layout.fixed, tapes.layout.random
            box = read_bounds(bounds, fixed)
            found, _ = estimate_checked(
                tapes, fixed.initial(), random.initial(), box, 1, False, False
            )
            return with_profiled_errors(tapes, found, 1), _value(tapes, found, name)
    except TmbciError as error:
        raise type(error)(f"Peel {peel} cannot be fitted. {error}") from None


def _peeled(full: Inputs, given: object, role: str) -> Inputs:
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            f"{role} must return a dict of data items and start values, not {given!r:.60}."
        )
    items = named_items(given, role)
    for name, item in items.items():
        if not is_column(item):
            known_name(name, [*full.data, *full.parameters], role, "a data item or a parameter")
    data = {n: x for n, x in items.items() if n in full.data or n not in full.parameters}
    return revised(full, data, {n: x for n, x in items.items() if n in full.parameters})


def _bounds(estimates: Estimates, inputs: Inputs) -> dict[str, Any]:
    """The full fit's, for the elements that remain."""
    fixed, bounds = estimates.layout.fixed, {}
    for name, parameter in fixed.parameters.items():
        limits = [side[fixed.slices[name]] for side in estimates.box]
        if np.isfinite(limits).any():
            kept = corner(inputs.parameters[name].initial.shape)
            bounds[name] = [parameter.expand(side, np.nan)[kept] for side in limits]
    return bounds


def _without_last(values: Floats, full: Floats, peel: int, name: str) -> Floats:
    """A peel that only blanks its last data still has all the times, and is cut here."""
    if values.shape == full.shape:
        values = values[..., :-peel]
    if (
        values.shape[:-1] != full.shape[:-1]
        or not values.ndim
        or not 0 < values.shape[-1] < full.shape[-1]
    ):
        raise InputError(
            f"{name} has shape {full.shape} in the full fit, and {values.shape} in peel {peel}. "
            "Time must be its last axis, and a peel must keep some times, and add none."
        )
    return values


def retrospective(
    inference: Inference,
    estimates: Estimates,
    name: str,
    peel: Callable[[int], Mapping[str, Any]],
    peels: int,
    transform: Transform,
    executor: Any,
    progress: bool | None,
    as_fit: Callable[[Estimates, Inputs], Any],
) -> Retrospective:
    tapes, peels = inference.mode.tapes, whole_number(peels, "peels")
    for role, function in (
        ("peel", peel),
        ("transform", np.asarray if transform is None else transform),
    ):
        if not callable(function):
            raise InputError(f"{role} must be a function, not {function!r:.60}.")

    def mapped(values: Floats) -> Floats:
        return np.asarray(transform(values.copy()) if transform else values, float)

    plain = _value(tapes, estimates, tapes.names.known_quantity(name, "retrospective"))
    if not (full := mapped(plain)).ndim or full.shape[-1] <= peels:
        raise InputError(
            f"{name} has shape {full.shape}, but needs more than {peels} times on its last axis."
        )
    start = tapes.inputs.with_starts(tapes.layout.expand(estimates.restart(), estimates.mode))
    inputs = [_peeled(start, peel(k), f"peel({k})") for k in range(1, peels + 1)]
    tasks = [(k + 1, one, _bounds(estimates, one), name) for k, one in enumerate(inputs)]
    found = run_all(_refit, tasks, executor, progress)
    fits = [as_fit(refit, one) for (refit, _), one in zip(found, inputs, strict=True)]
    if failed := [k + 1 for k, (refit, _) in enumerate(found) if refit.optimum.failure]:
        warn(
            f"The peels {listing(failed)} did not converge, but count in rho. See their diagnose()."
        )
    cut = [_without_last(mapped(values), full, k + 1, name) for k, (_, values) in enumerate(found)]
    with np.errstate(all="ignore"):
        differences = np.array([v[..., -1] / full[..., v.shape[-1] - 1] - 1 for v in cut])

    band, title, axes = None, name, tapes.names.axes(name)
    if transform:
        title = transformed_name(transform, name)
        axes = fitting(axes, full.shape) or fitting(
            (None,) * (full.ndim - 1) + axes[-1:], full.shape
        )
    # Only a function of each element alone maps the band.
    with muted(), contextlib.suppress(TmbciError):
        marginal = inference.intervals(name, Request.read("marginal"))
        marginal = marginal.transform(transform) if transform else marginal
        band = marginal.lower, marginal.upper
    return Retrospective(title, fits, [full, *cut], differences, axes, band)
