"""The benchmark's tables, in Markdown, and its figure."""

import os
import platform
import re
import statistics
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from .runs import total

Row = dict[str, Any]


def header(*names: str) -> str:
    return f"| {' | '.join(names)} |\n{'|---' * len(names)}|"


HEADERS = {
    "cases": header(
        *("Case", "Size", "tmbci, s (tape + fit + intervals)", "TMB, s (mode)", "Ratio"),
        *("Ratio on one thread", "Peak MB, tmbci / TMB"),
    ),
    "production": header(
        *("Model", "tmbci, s (tape + fit + intervals)", "TMB, s (mode)", "Ratio"),
        *("Peak MB, tmbci / TMB", "Gain from a second thread"),
    ),
    "small": header("Task", "Size", "tmbci, s", "TMB, s (mode)", "Ratio"),
    "scaling": header(
        "Case",
        "Size",
        "tmbci, s",
        "Times the size before",
        "Peak MB",
        "TMB, s (mode)",
        "By hand, s",
    ),
    "corrected": header("Case", "Size", "Model and fit, s", "Default intervals, s", "Share"),
}


def machine() -> str:
    info = Path("/proc/cpuinfo")
    found = info.exists() and re.search(r"model name\s*: (.*)", info.read_text())
    return f"{found[1] if found else platform.machine()}, {os.cpu_count()} cores."


def _mode(peer: Row) -> str:
    notes = [peer["mode"]]
    if "precompiled" in peer:
        notes.append("precompiled" if peer["precompiled"] else "not precompiled")
    return ", ".join([*notes, "earlier run"] if "reused" in peer else notes)


def line(part: str, rows: list[Row]) -> str:
    """For the last of the rows."""
    row = rows[-1]
    ours, peer = row["tmbci"], row.get("tmb")
    seconds, over = ours["seconds"], "over " if peer and "stopped" in peer else ""
    theirs = f"{over}{total(peer):.3g} ({_mode(peer)})" if peer else ""

    def ratio(run: Row) -> str:
        return f"{over}{total(peer) / total(run):.1f}" if peer else f"({total(run):.3g} s)"

    stages = " + ".join(f"{value:.2f}" for value in seconds.values())
    peaks = [f"{run['peak_mb']:.0f}" for run in (ours, peer) if run and "peak_mb" in run]
    if part == "production":
        gain = f"{total(ours) / total(row['two_threads']):.2f}"
        cells = [f"{total(ours):.3g} ({stages})", theirs, ratio(ours) if peer else ""]
        return f"| {' | '.join([row['name'], *cells, ' / '.join(peaks), gain])} |"
    if part == "cases":
        cells = [
            f"{total(ours):.2f} ({stages})",
            theirs,
            ratio(ours),
            ratio(row["serial"]),
            " / ".join(peaks),
        ]
    elif part == "small":
        cells = [f"{total(ours):.3g}", theirs, ratio(ours)]
    elif part == "scaling":
        follows = len(rows) > 1 and rows[-2]["name"] == row["name"]
        growth = f"{total(ours) / total(rows[-2]['tmbci']):.1f}" if follows else ""
        limit = f"{total(row['limit']):.2g}" if "limit" in row else ""
        cells = [f"{total(ours):.3g}", growth, f"{ours['peak_mb']:.0f}", theirs, limit]
    else:
        fit = total(ours) - seconds["intervals"]
        cells = [f"{fit:.3g}", f"{seconds['intervals']:.3g}", f"{seconds['intervals'] / fit:.2f}"]
    size = f"{row['size']:,}" if row["size"] else ""
    return f"| {' | '.join([row['name'], size, *cells])} |"


def summary(rows: list[Row], planned: int) -> str:
    ratios = {r["name"]: total(r["tmb"]) / total(r["tmbci"]) for r in rows if r["tmb"]}
    if not ratios:
        return "No model has a time from TMB, so there are no ratios."
    least, mean = min(ratios, key=ratios.__getitem__), statistics.geometric_mean(ratios.values())
    text = (
        f"Over {len(ratios)} of {planned} models, the least ratio is {ratios[least]:.1f} "
        f"({least}), and the geometric mean is {mean:.1f}."
    )
    if any(r["tmb"] and "stopped" in r["tmb"] for r in rows):
        text += " TMB was stopped on some, so these are lower bounds."
    return text


def draw(scaling: list[Row], cases: list[Row], path: Path) -> None:
    figure = Figure((10, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    styles = {
        "tmbci": ("o-", "{}"),
        "tmb": ("s--", "TMB, fastest mode"),
        "limit": ("^:", "{} by hand"),
    }
    for k, name in enumerate(dict.fromkeys(row["name"] for row in scaling)):
        for side, (style, label) in styles.items():
            runs = {
                r["size"]: r[side] for r in cases + scaling if r["name"] == name and r.get(side)
            }
            runs = {size: run for size, run in sorted(runs.items()) if "stopped" not in run}
            shown = label.format(name) if runs and (side != "tmb" or not k) else None
            left.loglog(
                list(runs), list(map(total, runs.values())), style, color=f"C{k}", label=shown
            )
            if side != "limit":
                right.loglog(
                    list(runs), [r["peak_mb"] for r in runs.values()], style, color=f"C{k}"
                )
    left.set(xlabel="states", ylabel="seconds for the model, the fit and marginal intervals")
    right.set(xlabel="states", ylabel="peak memory of the process, MB")
    left.legend(fontsize="small")
    figure.savefig(path, dpi=110)
    print(f"\nSaved {path}")
