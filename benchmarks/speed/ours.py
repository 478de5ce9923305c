"""Times a case in tmbci, in a fresh process."""

import json
import os
import pickle
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import tmbci

from ..cases import Case
from ..production import answer
from .runs import ONE_THREAD, NoComparison, Run, total


def run_tmbci(case: Case, threads: int | None = None, **job: Any) -> Run:
    """`job` may hold `replicates` for a loop, `corrected`, `quadrature` or `with_answer`."""
    done = subprocess.run(
        [sys.executable, "-m", __name__],
        input=pickle.dumps((case, threads, job)),
        stdout=subprocess.PIPE,
        env=os.environ | (ONE_THREAD if threads == 1 else {}),
    )
    if done.returncode:
        raise NoComparison(f"tmbci fails on {case.path.name}, with status {done.returncode}.")
    return json.loads(done.stdout.splitlines()[-1])


def time_tmbci(case: Case, threads: int | None = None, repeats: int = 3, **job: Any) -> Run:
    """The run of median time."""
    runs = [run_tmbci(case, threads, **job) for _ in range(repeats)]
    return sorted(runs, key=total)[repeats // 2]


def _loop(model: tmbci.Model, y: Any, count: int) -> float:
    rng, started = np.random.default_rng(0), time.perf_counter()
    for _ in range(count):
        fit = model.with_data(y=rng.normal(y, 0.1)).fit()
        for method in ("marginal", "conditional", "bias_corrected"):
            fit.intervals("psi", method)
    return (time.perf_counter() - started) / count


def _measure(case: Case, threads: int | None, job: dict[str, Any]) -> Run:
    arguments, marks = case.arguments(), [time.perf_counter()]
    prior = "nll_prior" if job.keys() & {"replicates", "corrected"} else None
    model = tmbci.Model(**arguments, prior=prior, threads=threads, quadrature=job.get("quadrature"))
    marks.append(time.perf_counter())
    fit = model.fit(bounds=case.bounds, progress=False)
    marks.append(time.perf_counter())
    for name in [*arguments["random"], *model.derived_names]:
        fit.intervals(name, "auto" if job.get("corrected") else "marginal")
    _ = fit.cov
    marks.append(time.perf_counter())
    seconds = dict(zip(("tape", "optimise", "intervals"), np.diff(marks), strict=True))
    if count := job.get("replicates"):
        _loop(model, case.data["y"], 10)
        seconds = {"loop": _loop(model, case.data["y"], count)}
    run = {"seconds": seconds, "peak_mb": _peak_mb(), "objective": fit.objective}
    return run | (answer(fit) if job.get("with_answer") else {})


def _peak_mb() -> float:
    status = Path("/proc/self/status")
    found = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
    return int(found[1]) / 1024 if found else np.nan


if __name__ == "__main__":
    print("\n" + json.dumps(_measure(*pickle.load(sys.stdin.buffer))))
