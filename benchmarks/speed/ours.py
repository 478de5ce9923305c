"""Times a case in tmbci, in a fresh process."""

import json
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


def time_tmbci(
    case: Case, threads: int | None = None, repeats: int = 3, **job: Any
) -> dict[str, Any]:
    """The run of median time. `job` may hold `replicates` for a loop, or `corrected`."""
    tmbci.compile(case.path)
    request, command = pickle.dumps((case, threads, job)), [sys.executable, "-m", __name__]
    runs = []
    for _ in range(repeats):
        done = subprocess.run(command, input=request, stdout=subprocess.PIPE, check=True)
        runs.append(json.loads(done.stdout.splitlines()[-1]))
    return sorted(runs, key=lambda run: sum(run["seconds"].values()))[repeats // 2]


def _loop(model: tmbci.Model, y: Any, count: int) -> float:
    rng, started = np.random.default_rng(0), time.perf_counter()
    for _ in range(count):
        fit = model.with_data(y=rng.normal(y, 0.1)).fit()
        for method in ("marginal", "conditional", "bias_corrected"):
            fit.intervals("psi", method)
    return (time.perf_counter() - started) / count


def _measure(case: Case, threads: int | None, job: dict[str, Any]) -> dict[str, Any]:
    template, marks = tmbci.compile(case.path), [time.perf_counter()]
    prior = "nll_prior" if job else None
    model = tmbci.Model(
        template, case.data, case.parameters, case.random, case.map, prior, threads=threads
    )
    marks.append(time.perf_counter())
    fit = model.fit()
    marks.append(time.perf_counter())
    for name in [*case.random, *model.derived_names]:
        fit.intervals(name, "auto" if job.get("corrected") else "marginal")
    marks.append(time.perf_counter())
    seconds = dict(zip(("tape", "optimise", "intervals"), np.diff(marks), strict=True))
    if count := job.get("replicates"):
        _loop(model, case.data["y"], 10)
        seconds = {"loop": _loop(model, case.data["y"], count)}
    return {"seconds": seconds, "peak_mb": _peak_mb(), "objective": fit.objective}


def _peak_mb() -> float:
    status = Path("/proc/self/status")
    found = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
    return int(found[1]) / 1024 if found else np.nan


if __name__ == "__main__":
    print("\n" + json.dumps(_measure(*pickle.load(sys.stdin.buffer))))
