"""Models of the shapes that TMB's users fit, each with TMB's frozen answer.

A model is NAME.cpp, NAME.py with its seeded inputs, and NAME.json. An answer is that of TMB 1.9.23
after three Newton steps, so that nlminb's tolerance is no part of it.
"""

import importlib
import json
from pathlib import Path
from typing import Any

import numpy as np

import tmbci

from ..cases import Case

HERE = Path(__file__).resolve().parent
NAMES = sorted(path.stem for path in HERE.glob("*.cpp"))
Answer = dict[str, Any]


def template(name: str) -> str:
    return str(HERE / f"{name}.cpp")


def load(name: str) -> Case:
    return importlib.import_module(f"{__name__}.{name}").case()


def frozen(name: str) -> Answer:
    return json.loads((HERE / f"{name}.json").read_text())


def answer(fit: tmbci.Fit) -> Answer:
    """In the form of a frozen one."""

    def pair(estimate: Any, se: Any) -> dict[str, list[float]]:
        return {"estimate": np.ravel(estimate, "F").tolist(), "se": np.ravel(se, "F").tolist()}

    derived = {name: fit.intervals(name, "marginal") for name in fit.model.derived_names}
    return {
        "objective": fit.objective,
        "fixed": pair(fit.par, np.sqrt(fit.cov.diagonal())),
        "derived": {name: pair(found.estimate, found.se) for name, found in derived.items()},
    }


def differences(ours: Answer, theirs: Answer) -> list[str]:
    """Where `ours` is worse by 1e-4, off by 0.02 standard errors, or has errors off by 1%."""
    found = []
    if not (excess := ours["objective"] - theirs["objective"]) <= 1e-4:
        found.append(f"the objective is higher by {excess:.2g}")
    mine, other = ({"the fixed effects": a["fixed"], **a["derived"]} for a in (ours, theirs))
    for name in sorted(mine.keys() | other.keys()):
        a, b = (side.get(name, {"se": []}) for side in (mine, other))
        if len(a["se"]) != len(b["se"]):
            found.append(f"{name}: {len(a['se'])} values against {len(b['se'])}")
            continue
        distance = np.max(np.abs(np.subtract(a["estimate"], b["estimate"])) / b["se"])
        if not distance <= 0.02:
            found.append(f"{name}: an estimate is off by {distance:.2g} standard errors")
        if not (spread := np.max(np.abs(np.divide(a["se"], b["se"]) - 1))) <= 0.01:
            found.append(f"{name}: a standard error is off by {spread:.1%}")
    return found
