"""The intervals of several quantities and methods, as one CSV file or one figure."""

import csv
import io
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._display.axes import save_figure, stacked_panels
from .._display.bands import draw_bands, panel_count
from .._errors import InputError
from .._support.files import replacing
from .result import Intervals

Results = Mapping[str, Mapping[str, Intervals]]  # by name, then by the method that was asked for


def _label(text: str) -> str:
    """A spreadsheet takes a leading apostrophe to mean text. ADREPORT(-x) is named "-x"."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def _rows(method: str, intervals: Intervals, axes: int) -> Iterator[tuple[object, ...]]:
    shape, size = intervals.estimate.shape, intervals.estimate.size
    indices = np.indices(shape).reshape((len(shape), size), order="F").tolist()
    # R, pandas and spreadsheets all read an empty cell as missing.
    numbers = [
        ["" if math.isnan(x) else x for x in column.tolist()]
        for column in intervals._columns().values()
    ]
    blanks = [[""] * size] * (axes - len(shape))
    labels = [itertools.repeat(x) for x in (method, intervals.method, intervals.level)]
    return zip([_label(intervals.name)] * size, *indices, *blanks, *numbers, *labels, strict=False)


def write_csv(path: Path, results: Results) -> None:
    """A row per element and method, with the elements in column-major order."""
    pairs = [pair for by_method in results.values() for pair in by_method.items()]
    axes = max([1, *(intervals.estimate.ndim for _, intervals in pairs)])
    indices = [f"index_{axis}" for axis in range(axes)]
    with replacing(path) as file:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(
            ["name", *indices, "estimate", "se", "lower", "upper", "method", "method_used", "level"]
        )
        for method, intervals in pairs:
            writer.writerows(_rows(method, intervals, axes))
        text.detach()


def _drawable(intervals: Intervals) -> Intervals:
    """An array that needs too many panels is drawn as one long vector."""
    try:
        panel_count(intervals)
    except InputError:
        flat = {name: getattr(intervals, name).ravel(order="F") for name in ("estimate", "se")}
        ends = intervals.lower.ravel(order="F"), intervals.upper.ravel(order="F")
        return replace(intervals, **flat, _limits=ends, _axes=())
    return intervals


def write_figure(path: Path, results: Results) -> None:
    """A block of panels for each quantity, in which the methods are overlaid."""
    distinct = [{one.method: one for one in asked.values()} for asked in results.values()]
    groups = [[_drawable(one) for one in by_method.values()] for by_method in distinct]
    groups = [group for group in groups if group and group[0].estimate.size]
    figure, blocks = stacked_panels([panel_count(group[0]) for group in groups])
    for group, axes in zip(groups, blocks, strict=True):
        draw_bands(group, axes, None)
    save_figure(figure, path)
