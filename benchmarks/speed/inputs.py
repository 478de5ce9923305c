"""Cases from a user's own files."""

import json
import runpy
from pathlib import Path

import numpy as np

from ..cases import Case


def own_case(template: Path, inputs: Path) -> Case:
    names = runpy.run_path(str(inputs))
    random = names.get("random", [])
    random = [random] if isinstance(random, str) else list(random)
    return Case(
        str(template.resolve()), names["data"], names["parameters"], random, names.get("map", {})
    )


def saved_case(template: Path, inputs: Path) -> Case:
    return Case(str(template.resolve()), {}, {}, saved=inputs.resolve())


def read_bounds(path: Path) -> list[tuple[float, float]]:
    """From JSON lists `lower` and `upper`, where null, "Inf" and "-Inf" are no limit."""
    try:
        given = json.loads(path.read_text())
        lower, upper = (
            [default if value is None else float(value) for value in given[side]]
            for side, default in (("lower", -np.inf), ("upper", np.inf))
        )
        return list(zip(lower, upper, strict=True))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise SystemExit(
            f"{path} must be JSON with lists `lower` and `upper` of equal length: {error}"
        ) from None
