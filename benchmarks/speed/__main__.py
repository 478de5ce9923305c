"""Times tmbci and R's TMB side by side, after checking that they reach the same optimum."""

import argparse
import json
import math
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import tmbci

from .. import production
from ..cases import CASES, Case
from . import inputs, r, report, tmb
from .options import CHAINS, SIZES, read_options
from .ours import run_tmbci, time_tmbci
from .runs import NoComparison, best, total

Row = dict[str, Any]


def agrees(ours: Row, other: Row) -> bool:
    """TMB's optimiser stops at a relative change of 1e-10, so it may end a little higher."""
    gap = (math.nan if other["objective"] is None else other["objective"]) - ours["objective"]
    return abs(gap) < 1e-3 + 1e-8 * abs(ours["objective"])


def agree(name: str, ours: Row, other: Row | None) -> None:
    if other and "objective" in other and not agrees(ours, other):
        raise NoComparison(
            f"{name}: the optima differ, at {ours['objective']} and {other['objective']}, "
            "so no times are compared."
        )


def earlier_peers(files: list[Path]) -> dict[tuple[str, int | None], Row]:
    """TMB's runs by the name and size of their rows. Of several, the fastest."""
    found = []
    for file in files:
        try:
            rows = [row for part in json.loads(file.read_text()).values() for row in part]
            found += [
                (total(row["tmb"]), (row["name"], row["size"]), row["tmb"] | {"reused": str(file)})
                for row in rows
                if row.get("tmb")
            ]
        except (OSError, ValueError, AttributeError, KeyError, TypeError) as error:
            raise SystemExit(f"{file} cannot be read as a speed.json: {error}") from None
    found.sort(key=lambda entry: ("stopped" in entry[2], entry[0]), reverse=True)
    return {key: run for _, key, run in found}


class Benchmark:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.earlier = options, earlier_peers(options.peer_from)
        self.with_tmb = not options.alone and r.has_tmb()

    def modes(self, name: str) -> list[str]:
        """Those chosen for this row, or else those chosen for all."""
        own, common = (
            [mode for scope, mode in self.options.modes if scope == wanted] for wanted in (name, "")
        )
        return own or common or list(tmb.MODES)

    def peer(self, name: str, size: int | None, case: Case, ours: Row, **job: Any) -> Row | None:
        peer = self.earlier.get((name, size))
        if not peer and self.with_tmb:
            patience, repeats = self.options.patience, self.options.repeats
            modes = self.modes("refitting" if "replicates" in job else name)
            peer = tmb.fastest(case, patience, modes, partial(agrees, ours), repeats, **job)
        agree(name, ours, peer)
        return peer

    def compare(self, name: str, size: int | None, case: Case, with_tmb: bool = True) -> Row:
        ours = time_tmbci(case, repeats=self.options.repeats)
        peer = self.peer(name, size, case, ours) if with_tmb else None
        return {"name": name, "size": size, "tmbci": ours, "tmb": peer}

    def race(self, name: str, case: Case, frozen: Row | None = None) -> Row:
        """Both sides on one thread, and tmbci on two as well."""
        ours, threaded = (
            best(partial(run_tmbci, case, threads, with_answer=bool(frozen)), self.options.repeats)
            for threads in (1, 2)
        )
        for run in (ours, threaded):
            if frozen and (found := production.differences(run, frozen)):
                raise NoComparison(f"{name} differs from its frozen answer: {'; '.join(found)}.")
        agree(f"{name} on two threads", ours, threaded)
        peer = self.peer(name, None, case, ours, one_thread=True)
        return {"name": name, "size": None, "tmbci": ours, "two_threads": threaded, "tmb": peer}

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
        case, name = CASES["age_structured"](120), "compiling age_structured"
        with tempfile.TemporaryDirectory() as folder:
            edited = Path(folder, case.path.name)

            def edit() -> Case:
                edited.write_text(f"{case.path.read_text()}// {time.time_ns()}\n")
                return replace(case, template=str(edited))

            tmbci.compile(case.path)  # the one-time set-up
            times = []
            for _ in range(self.options.repeats):
                path, started = edit().path, time.perf_counter()
                tmbci.compile(path)
                times.append(time.perf_counter() - started)
            peer = self.earlier.get((name, None))
            if not peer and self.with_tmb:
                builds = []
                for mode in {"CppAD" if m == "CppAD" else "TMBad" for m in self.modes("compiling")}:
                    tmb.build(case, mode)  # the one-time set-up, which precompiles TMB
                    builds.append(tmb.build(edit(), mode))
                peer = min(builds, key=total)
        ours = {"seconds": {"compile": sorted(times)[len(times) // 2]}}
        return {"name": name, "size": None, "tmbci": ours, "tmb": peer}

    def loop(self) -> Row:
        case, name = CASES["random_walk"](200), "refitting random_walk"
        ours = time_tmbci(case, None, self.options.repeats, replicates=500)
        peer = self.peer(name, 200, case, ours, replicates=50)
        return {"name": name, "size": 200, "tmbci": ours, "tmb": peer}

    def corrected(self, size: int) -> Row:
        ours = time_tmbci(
            CASES["random_walk_missing"](size), None, self.options.repeats, corrected=True
        )
        return {"name": "random_walk_missing", "size": size, "tmbci": ours}


def plan(bench: Benchmark, options: argparse.Namespace) -> dict[str, list[Callable[[], Row]]]:
    def case(name: str, size: int) -> Callable[[], Row]:
        return lambda: bench.case(name, size, CASES[name](size))

    def model(name: str) -> Callable[[], Row]:
        return lambda: bench.race(name, production.load(name), production.frozen(name))

    def with_options(own: Case) -> Case:
        return replace(
            own,
            include_dirs=[folder.resolve() for folder in options.include],
            bounds=options.bounds and inputs.read_bounds(options.bounds),
            normalize=options.normalize,
            dll=options.dll,
        )

    if options.template:
        own = with_options(inputs.own_case(*options.template))
        return {"cases": [lambda: bench.case(own.path.name, None, own)]}
    if options.from_r:
        template, *files = options.from_r
        saved = [(file.stem, with_options(inputs.saved_case(template, file))) for file in files]
        return {"production": [partial(bench.race, *entry) for entry in saved]}
    if options.case:
        chosen = {
            "cases": [case(n, size or SIZES[n]) for n, size in options.case if n in SIZES],
            "production": [model(name) for name, _ in options.case if name not in SIZES],
        }
        return {part: tasks for part, tasks in chosen.items() if tasks}
    sizes = [10**power for power in range(3, 7) if 10**power <= options.up_to]
    parts: dict[str, list[Callable[[], Row]]] = {
        "production": [model(name) for name in production.NAMES],
        "cases": [case(*entry) for entry in SIZES.items()],
        "small": [bench.compiling, bench.loop],
        "scaling": [lambda n=n, s=s: bench.scaling(n, s) for n in CHAINS for s in sizes],
        "corrected": [lambda s=s: bench.corrected(s) for s in sizes[-2:]],
    }
    return {part: parts[part] for part in options.part or parts}


def main(arguments: list[str] | None = None) -> None:
    options = read_options(arguments)
    bench = Benchmark(options)
    parts = plan(bench, options)
    options.out.mkdir(parents=True, exist_ok=True)
    print(report.machine(), f"TMB {r.version()}." if bench.with_tmb else "TMB is not run.")
    if options.modes:
        chosen = [f"{name}={mode}" if name else mode for name, mode in options.modes]
        print(f"TMB's modes are restricted to {', '.join(chosen)}.")
    if options.peer_from:
        files = ", ".join(map(str, options.peer_from))
        print(f'TMB\'s times marked "earlier run" are not of this run, but from {files}.')
    results: dict[str, list[Row]] = {}
    failures = []
    for part, tasks in parts.items():
        print(f"\n{report.HEADERS[part]}", flush=True)
        rows = results[part] = []
        for task in tasks:
            try:
                rows.append(task())
            except NoComparison as failure:
                failures.append(str(failure))
                continue
            print(report.line(part, rows), flush=True)
            (options.out / "speed.json").write_text(json.dumps(results, indent=1))
        if part == "production":
            print(f"\n{report.summary(rows, len(tasks))}", flush=True)
    if results.get("scaling"):
        report.draw(results["scaling"], results.get("cases", []), options.out / "speed.png")
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
