"""What the studies share: their options, figures and summaries."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

COLOURS = {"marginal": "C0", "conditional": "C3", "corrected": "C1"}


def parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a tiny run, to check the command")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results"),
        help="the folder for figures and for checkpoints, from which a run resumes",
    )
    return parser


def folder(options: argparse.Namespace) -> Path:
    path: Path = options.out / "quick" if options.quick else options.out
    path.mkdir(parents=True, exist_ok=True)
    return path


def grid(rows: int, columns: int, **sharing: Any) -> tuple[Figure, Any]:
    figure = Figure((4.6 * columns + 0.6, 2.6 * rows + 0.6), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=110)
    print(f"Saved {path}")


def nominal(ax: Any) -> None:
    ax.axhline(0.95, color="0.2", linestyle="--", linewidth=0.8)


def rms_miss(coverage: Any) -> float:
    return float(np.sqrt(np.mean((np.asarray(coverage) - 0.95) ** 2)))
