"""Times tmbci and R's TMB side by side, after checking that they reach the same optimum.

Without R it reports tmbci alone.
"""

import argparse
import json
import os
import runpy
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import tmbci

from ..cases import CASES, Case
from . import report, tmb
from .ours import time_tmbci

CHAINS = ["random_walk", "poisson_ar1", "ricker", "volatility"]
SIZES = dict.fromkeys(CHAINS, 100_000) | {
    "multivariate_walk": 40_000,
    "age_structured": 12_000,
    "crossed_binomial": 5_000,
    "space_time": 7_200,
    "hidden_markov": 100_000,
    "gaussian_process": 500,
    "cumulative_walk": 500,
    "long_spline": 100_000,
    "glm": 1_000_000,
}
Row = dict[str, Any]


def agree(name: str, ours: Row, other: Row | None) -> None:
    """TMB's optimiser stops at a relative change of 1e-10, so it may end a little higher."""
    if other and "objective" in other:
        gap = other["objective"] - ours["objective"]
        if not abs(gap) < 1e-3 + 1e-8 * abs(ours["objective"]):
            raise SystemExit(f"{name}: the optima differ by {gap:g}, so no times are compared.")


class Benchmark:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.with_tmb = options, not options.alone and tmb.is_installed()

    def peer(self, case: Case, **job: Any) -> Row | None:
        return tmb.fastest(case, self.options.patience, **job) if self.with_tmb else None

    def compare(self, name: str, size: int | None, case: Case, with_tmb: bool = True) -> Row:
        ours = time_tmbci(case, repeats=self.options.repeats)
        peer = self.peer(case) if with_tmb else None
        agree(name, ours, peer)
        return {"name": name, "size": size, "tmbci": ours, "tmb": peer}

    def case(self, name: str, size: int | None, case: Case) -> Row:
        row = self.compare(name, size, case)
        row["serial"] = time_tmbci(case, 1, self.options.repeats)
        return row

    def scaling(self, name: str, size: int) -> Row:
        case = CASES[name](size)
        row = self.compare(name, size, case, size <= self.options.tmb_up_to)
        if name == "random_walk":
            with tempfile.TemporaryDirectory() as folder:
                program, source = Path(folder, "limit"), Path(__file__).with_name("limit.cpp")
                compiler = os.environ.get("CXX", "c++").split()
                subprocess.run([*compiler, "-O2", "-std=c++17", source, "-o", program], check=True)
                output = subprocess.check_output([program], input=case.data["y"].tobytes())
            row["limit"] = json.loads(output)
            agree("the hand-written fit", row["tmbci"], row["limit"])
        return row

    def compiling(self) -> Row:
        case, times = CASES["age_structured"](120), []
        tmbci.compile(case.path)  # the one-time set-up
        with tempfile.TemporaryDirectory() as folder:
            edited = Path(folder, case.path.name)
            for _ in range(self.options.repeats):
                edited.write_text(f"{case.path.read_text()}// {time.time_ns()}\n")
                started = time.perf_counter()
                tmbci.compile(edited)
                times.append(time.perf_counter() - started)
            peer = (
                tmb.build(replace(case, template=str(edited)), "CppAD") if self.with_tmb else None
            )
        ours = {"seconds": {"compile": sorted(times)[len(times) // 2]}}
        return {"name": "compiling age_structured", "size": None, "tmbci": ours, "tmb": peer}

    def loop(self) -> Row:
        case = CASES["random_walk"](200)
        ours = time_tmbci(case, None, self.options.repeats, replicates=500)
        peer = self.peer(case, replicates=50)
        agree("the loop", ours, peer)
        return {"name": "refitting random_walk", "size": 200, "tmbci": ours, "tmb": peer}

    def corrected(self, size: int) -> Row:
        ours = time_tmbci(
            CASES["random_walk_missing"](size), None, self.options.repeats, corrected=True
        )
        return {"name": "random_walk_missing", "size": size, "tmbci": ours}


def own_case(template: Path, inputs: Path) -> Case:
    names = runpy.run_path(str(inputs))
    random = names.get("random", [])
    random = [random] if isinstance(random, str) else list(random)
    return Case(
        str(template.resolve()), names["data"], names["parameters"], random, names.get("map", {})
    )


def plan(bench: Benchmark, options: argparse.Namespace) -> dict[str, list[Callable[[], Row]]]:
    def case(name: str, size: int) -> Callable[[], Row]:
        return lambda: bench.case(name, size, CASES[name](size))

    if options.template:
        own = own_case(*options.template)
        return {"cases": [lambda: bench.case(own.path.name, None, own)]}
    if options.case:
        chosen = [text.partition(":") for text in options.case]
        if unknown := [name for name, _, _ in chosen if name not in SIZES]:
            raise SystemExit(f"There is no case {unknown[0]}. Choose from {', '.join(SIZES)}.")
        return {"cases": [case(name, int(size or SIZES[name])) for name, _, size in chosen]}
    sizes = [10**power for power in range(3, 7) if 10**power <= options.up_to]
    parts: dict[str, list[Callable[[], Row]]] = {
        "cases": [case(*entry) for entry in SIZES.items()],
        "small": [bench.compiling, bench.loop],
        "scaling": [lambda n=n, s=s: bench.scaling(n, s) for n in CHAINS for s in sizes],
        "corrected": [lambda s=s: bench.corrected(s) for s in sizes[-2:]],
    }
    return {part: parts[part] for part in options.part or parts}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    add = parser.add_argument
    add(
        "--part", nargs="+", choices=["cases", "small", "scaling", "corrected"], help="default: all"
    )
    add("--case", nargs="+", metavar="NAME[:SIZE]", help=f"only these, of {', '.join(SIZES)}")
    add(
        "--template",
        nargs=2,
        type=Path,
        metavar=("FILE.cpp", "INPUTS.py"),
        help="your own; INPUTS.py defines data, parameters, and perhaps random and map",
    )
    add("--alone", action="store_true", help="leave TMB out")
    add("--repeats", type=int, default=3, help="of tmbci, whose median run is reported")
    add("--patience", type=float, default=600, help="seconds after which TMB is stopped")
    add("--up-to", type=int, default=10**6, help="the largest size in the scaling part")
    add("--tmb-up-to", type=int, default=10**4, help="the largest there at which TMB runs")
    add("--out", type=Path, default=Path("results"), help="the folder for results and the figure")
    options = parser.parse_args(arguments)
    bench = Benchmark(options)
    options.out.mkdir(parents=True, exist_ok=True)
    print(report.machine(), "" if bench.with_tmb else "TMB is left out.", flush=True)
    results: dict[str, list[Row]] = {}
    for part, tasks in plan(bench, options).items():
        print(f"\n{report.HEADERS[part]}")
        for task in tasks:
            rows = results.setdefault(part, [])
            rows.append(task())
            print(report.line(part, rows), flush=True)
            (options.out / "speed.json").write_text(json.dumps(results, indent=1))
    if "scaling" in results:
        report.draw(results["scaling"], results.get("cases", []), options.out / "speed.png")


if __name__ == "__main__":
    main()
