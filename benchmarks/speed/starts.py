"""How often tmbci and TMB's nlminb reach the optimum of each production model from poor starts.

A start is the model's own, plus seeded standard normal noise on every fixed effect. These are
logs, logits and coefficients of covariates of about unit scale, so a positive quantity is
typically off by a factor of e. Random effects begin at their given values each time. A fit
reaches the optimum if it ends, within the time limit, no more than 0.001 above the frozen answer.

Outcomes are kept under --out and reused, so that a side can be run alone, and resumed.
The variable TMBCI_RSCRIPT may name the Rscript to use.
"""

import argparse
import json
import signal
import time
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np

import tmbci

from .. import production
from . import r
from .report import header

SIDES = ("tmbci", "TMB")
TOLERANCE = 1e-3
HEADER = header("Model", "tmbci", "TMB", "Starts where only TMB does", "Out of time, tmbci / TMB")
Outcome = dict[str, Any]


class OutOfTime(BaseException):
    """Not an `Exception`, which a fit might take for a failed step."""


def shift(name: str, start: int) -> np.ndarray:
    rng = np.random.default_rng([zlib.crc32(name.encode()), start])
    return rng.normal(size=len(production.frozen(name)["fixed"]["estimate"]))


def fit_within(model: tmbci.Model, start: np.ndarray, limit: float) -> Outcome:
    def stop(*_: Any) -> None:
        raise OutOfTime

    outcome, started = {"objective": None, "stopped": False}, time.process_time()
    before = signal.signal(signal.SIGPROF, stop)
    try:
        signal.setitimer(signal.ITIMER_PROF, limit)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fit = model.fit(start, progress=False)
        outcome |= {"objective": fit.objective, "converged": bool(fit.converged)}
    except OutOfTime:
        outcome["stopped"] = True
    except tmbci.TmbciError as error:
        outcome["message"] = str(error)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
    return outcome | {"cpu_seconds": time.process_time() - started, "limit": limit}


def run_tmbci(name: str, files: dict[int, Path], limit: float) -> None:
    model = tmbci.Model(**production.load(name).arguments(), threads=1)
    for start, file in files.items():
        partial = file.with_suffix(".partial")
        partial.write_text(json.dumps(fit_within(model, model.par + shift(name, start), limit)))
        partial.replace(file)


def run_tmb(name: str, files: dict[int, Path], limit: float) -> None:
    case = production.load(name)
    job = {
        "shifts": [shift(name, start).tolist() for start in files],
        "files": [str(file.resolve()) for file in files.values()],
        "limit": limit,
    }
    r.run_r(r.HERE / "starts.R", case, case.path.read_text(), one_thread=True, **job)


def outcomes(name: str, side: str, options: argparse.Namespace) -> dict[int, Outcome]:
    """Those that are saved, after running the missing ones if this side is to run."""
    folder = options.out / side / name
    files = {start: folder / f"{start}.json" for start in range(options.count)}

    def saved() -> dict[int, Outcome]:
        return {k: json.loads(file.read_text()) for k, file in files.items() if file.exists()}

    if side in options.side:
        kept = {} if options.again else saved()
        settled = {k for k, o in kept.items() if not o["stopped"] or o["limit"] >= options.limit}
        if missing := {k: file for k, file in files.items() if k not in settled}:
            folder.mkdir(parents=True, exist_ok=True)
            (run_tmbci if side == "tmbci" else run_tmb)(name, missing, options.limit)
    return saved()


def line(name: str, ours: dict[int, Outcome], theirs: dict[int, Outcome]) -> str:
    highest = production.frozen(name)["objective"] + TOLERANCE

    def reaches(outcome: Outcome) -> bool:
        value = outcome["objective"]
        return not outcome["stopped"] and value is not None and -np.inf < value <= highest

    sides = ours, theirs
    counts = [f"{sum(map(reaches, s.values()))} of {len(s)}" if s else "" for s in sides]
    shared = sorted(ours.keys() & theirs.keys())
    only = ", ".join(str(k) for k in shared if reaches(theirs[k]) and not reaches(ours[k]))
    late = " / ".join(str(sum(o["stopped"] for o in s.values())) if s else "-" for s in sides)
    return f"| {' | '.join([name, *counts, only or ('none' if shared else ''), late])} |"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.speed.starts",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"default: {', '.join(production.NAMES)}")
    add("--side", nargs="*", choices=SIDES, help="to run; with none, only the table is printed")
    add("--count", type=int, default=20, help="of starts for each model")
    add("--limit", type=float, default=180, help="CPU seconds for one start")
    add("--again", action="store_true", help="replace the saved outcomes of the sides that run")
    add("--out", type=Path, default=Path("results/starts"), help="the folder for the outcomes")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if name not in production.NAMES]:
        parser.error(f"There is no model {unknown[0]}. Choose from {', '.join(production.NAMES)}.")
    if options.count < 1 or not 0 < options.limit < np.inf:
        parser.error("--count and --limit must be positive and finite.")
    if options.side is None:
        options.side = SIDES if r.has_tmb() else SIDES[:1]
    elif "TMB" in options.side and not r.has_tmb():
        parser.error("TMB's side needs R with the packages TMB and jsonlite.")
    print(HEADER, flush=True)
    for name in options.names or production.NAMES:
        print(line(name, *(outcomes(name, side, options) for side in SIDES)), flush=True)


if __name__ == "__main__":
    main()
