"""Draws residuals against what the model expects of them."""

import math
from typing import Any

import numpy as np
import scipy.special
from numpy.typing import ArrayLike

from .._display.axes import panels
from .._errors import InputError
from .._inputs.values import to_array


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
