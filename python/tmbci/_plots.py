"""Drawing, with matplotlib if it is installed."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.special
from numpy.typing import ArrayLike

from ._checks import optional_module
from ._errors import InputError
from ._inputs import to_array
from ._types import Floats

if TYPE_CHECKING:
    from ._intervals import Intervals

_MAX_PANELS = 40
COLOURS = {
    "marginal": "C0",
    "bias_corrected": "C1",
    "conditional": "C3",
    "undersmoothed": "C2",
    "auto": "C1",
}


def panels(ax: Any, count: int = 1, columns: int | None = None, sharex: bool = True) -> list[Any]:
    """The caller's axes, or a new grid."""
    if ax is not None:
        axes = list(np.ravel(ax))
        if len(axes) < count or not all(hasattr(one, "fill_between") for one in axes):
            raise InputError(f"ax must be {count} matplotlib Axes, one for each panel, or None.")
        return axes[:count]
    columns = columns or math.ceil(math.sqrt(count / 3))
    rows = math.ceil(count / columns)
    size = (8, 4.5) if count == 1 else (max(8, 4.5 * columns), max(4, 2.1 * rows))
    figure, grid = optional_module("matplotlib.pyplot", "plot").subplots(
        rows, columns, figsize=size, sharex=sharex, squeeze=False, layout="constrained"
    )
    for spare in range(count, rows * columns):
        figure.delaxes(grid.flat[spare])
        grid.flat[spare - columns].tick_params(labelbottom=True)
    return list(grid.flat[:count])


def _series(name: str, shape: tuple[int, ...]) -> dict[str, tuple[Any, ...]]:
    """Per panel, its title and its index: the rows, or the columns if rows are too many."""
    if len(shape) < 2:
        return {name: (...,)}
    by_row = math.prod(shape[:-1]) <= _MAX_PANELS and (shape[-1] > 1 or shape[0] == 1)
    others = shape[:-1] if by_row else shape[1:]
    if math.prod(others) > _MAX_PANELS:
        raise InputError(
            f"{name} has shape {shape}, which needs more than the limit of {_MAX_PANELS} panels. "
            "Draw the parts that you want from estimate, lower and upper."
        )
    indices = [(*k, slice(None)) if by_row else (slice(None), *k) for k in np.ndindex(others)]
    return {
        f"{name}[{', '.join(':' if k == slice(None) else str(k) for k in index)}]": index
        for index in indices
    }


def draw_bands(all_intervals: Sequence["Intervals"], ax: Any, x: ArrayLike | None) -> Any:
    first = all_intervals[0]
    series = _series(first.name, first.estimate.shape)
    shares_axes = hasattr(ax, "fill_between")
    axes = [ax] * len(series) if shares_axes else panels(ax, len(series))
    for k, intervals in enumerate(all_intervals):
        limits = intervals.estimate, intervals.lower, intervals.upper
        repeated = intervals.method in [other.method for other in all_intervals[:k]]
        for row, (one, (title, index)) in enumerate(zip(axes, series.items(), strict=True)):
            colour = f"C{4 + k}" if repeated else COLOURS[intervals.method]
            label = f"{intervals.method}, {100 * intervals.level:g}%"
            if shares_axes and len(series) > 1:
                colour, label = f"C{row}", f"{title}: {label}"
            _draw_band(one, x, [np.ravel(part[index]) for part in limits], k, colour, label)
            one.set_ylabel(first.name if shares_axes else title, parse_math=False)
            if x is None:
                one.xaxis.get_major_locator().set_params(integer=True)
    axes[0].legend(fontsize="small")
    if x is None:
        axes[-1].set_xlabel("index")
    return axes[0] if shares_axes or len(axes) == 1 else np.array(axes)


def _draw_band(ax: Any, x: Any, limits: list[Floats], layer: int, colour: str, label: str) -> None:
    estimate, lower, upper = limits
    places = np.arange(estimate.size) if x is None else np.ravel(x)
    if places.size != estimate.size:
        raise InputError(f"x has {places.size} values, but each curve has {estimate.size}.")
    if estimate.size == 1:
        errors = [estimate - lower, upper - estimate]
        ax.errorbar(
            places + layer * (x is None), estimate, errors, fmt="o", color=colour, label=label
        )
        return
    order = np.argsort(places, kind="stable") if places.dtype.kind in "iufM" else slice(None)
    ax.fill_between(
        places[order], lower[order], upper[order], color=colour, alpha=0.25, linewidth=0
    )
    ax.plot(places[order], estimate[order], color=colour, linewidth=1.2, label=label)


def draw_singular_values(values: Floats, cutoff: float, ax: Any) -> Any:
    (ax,) = panels(ax)
    strong = int((values > cutoff).sum())
    ax.plot(np.arange(1, values.size + 1), values, ".-", label="singular values of B")
    ax.axhline(cutoff, color="C3", linestyle="--", label=f"cutoff {cutoff:g}: {strong} are strong")
    ax.set(xlabel="rank", ylabel="singular value", ylim=(0, None))
    ax.legend()
    return ax


def plot_residuals(residuals: ArrayLike, ax: Any = None) -> Any:
    """Draw normal quantiles and autocorrelations of residuals, with 95% limits under the model.

    Args:
        residuals: From `Fit.residuals`. They are taken in column-major order, without NaN.
        ax: Two matplotlib Axes, or None for a new figure. They are returned.
    """
    values = to_array("residuals", residuals).ravel(order="F")
    values = values[np.isfinite(values)]
    if (n := values.size) < 3 or not values.std():
        raise InputError(f"residuals holds {n} finite values, but needs at least 3 that differ.")
    left, right = panels(ax, 2, columns=2, sharex=False)
    ranks = np.arange(1, n + 1)
    expected = scipy.special.ndtri((ranks - 0.5) / n)
    limits = scipy.special.ndtri(scipy.special.betaincinv(ranks, n + 1 - ranks, [[0.025], [0.975]]))
    left.fill_between(expected, *limits, color="0.9")
    left.axline((0, 0), slope=1, color="0.3", linewidth=1)
    left.plot(expected, np.sort(values), ".")
    left.set(xlabel="normal quantile", ylabel="residual")
    centred, lags = values - values.mean(), np.arange(1, min(n - 1, int(10 * math.log10(n))) + 1)
    right.axhspan(-1.96 / math.sqrt(n), 1.96 / math.sqrt(n), color="0.9")
    right.bar(lags, [centred[lag:] @ centred[:-lag] / (centred @ centred) for lag in lags], 0.4)
    right.xaxis.get_major_locator().set_params(integer=True)
    right.set(xlabel="lag", ylabel="autocorrelation")
    return np.array([left, right])


@contextlib.contextmanager
def saved_figure(path: str) -> Iterator[Any]:
    """Axes to draw on, which need no display, and are then saved."""
    figure = optional_module("matplotlib.figure", "plot").Figure((9, 5), layout="constrained")
    yield figure.subplots()
    try:
        figure.savefig(path, dpi=150)
    except (OSError, ValueError) as error:
        raise InputError(f"The plot cannot be saved as {path}: {error}") from None
