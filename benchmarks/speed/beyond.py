"""Quadrature against lme4's glmer, and MCMC in whitened coordinates against the same without.

glmer needs R with lme4, TMB and jsonlite. The variable TMBCI_RSCRIPT may name the Rscript.
"""

import argparse
import time
import warnings
from dataclasses import replace

import numpy as np

import tmbci
from tmbci import _sampling
from tmbci._support.checks import optional_module

from ..cases import CASES, Case
from . import r
from .ours import time_tmbci
from .report import header, machine
from .runs import NoComparison, total

SAMPLED = {"poisson_ar1": 2000, "age_structured": 2004, "space_time": 2400}


def binary_groups(groups: int, each: int = 5) -> Case:
    rng, group = np.random.default_rng(1), np.repeat(np.arange(groups), each)
    x = rng.normal(size=group.size)
    y = rng.logistic(size=group.size) < 0.5 + 0.8 * x + rng.normal(0, 1.5, groups)[group]
    start = {"beta": np.zeros(2), "log_sd": 0.0, "u": np.zeros(groups)}
    return Case("binary_groups", {"y": y, "x": x, "group": group}, start, ["u"])


def against_glmer(groups: int, nodes: int) -> str:
    case = binary_groups(groups)
    ours = time_tmbci(case, 1, quadrature=nodes)
    theirs = r.run_r(
        r.HERE / "glmer.R", replace(case, dll="lme4"), "", one_thread=True, nodes=nodes
    )
    if abs(ours["objective"] - theirs["objective"]) > 1e-2:
        raise NoComparison(f"The optima differ: {ours['objective']} and {theirs['objective']}.")
    times = total(ours), total(theirs)
    cells = f"{times[0]:.3g} | {times[1]:.3g} ({theirs['version']}) | {times[1] / times[0]:.1f}"
    return f"| {groups:,} | {nodes} | {cells} |"


def _rate(fit: tmbci.Fit, whitens: bool, options: argparse.Namespace) -> tuple[float, str]:
    """The least effective sample size per second, over all free parameters."""
    settings = _sampling.Settings.read(options.draws, options.tune, 2, 1, False, 0.8, False)
    started = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tmbci.TmbciWarning)
        result = _sampling.sample(
            fit._tapes, fit._estimates, replace(settings, whitens=whitens), None, 2
        )
    seconds = time.perf_counter() - started
    sizes = optional_module("arviz", "mcmc").ess(result, var_names=list(fit.params))
    least = min(float(size.min()) for size in sizes.values())
    steps = float(result.sample_stats["n_steps"].mean())
    warned = ", warned" * any(one.category is tmbci.TmbciWarning for one in caught)
    return least / seconds, f"{least:.0f} in {seconds:.3g} s ({steps:.0f} steps{warned})"


def whitening(name: str, options: argparse.Namespace) -> str:
    fit = CASES[name](SAMPLED[name]).model().fit()
    (white, first), (plain, second) = (_rate(fit, whitens, options) for whitens in (True, False))
    return f"| {name} | {fit._layout.random.size:,} | {first} | {second} | {white / plain:.1f} |"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed.beyond", description=__doc__)
    parts = ["glmer", *SAMPLED]
    parser.add_argument("--part", nargs="+", choices=parts, default=parts)
    parser.add_argument("--draws", type=int, default=1000, help="for each of two chains")
    parser.add_argument("--tune", type=int, default=300)
    options = parser.parse_args(arguments)
    print(machine())
    if "glmer" in options.part:
        print("", header("Groups", "Nodes", "tmbci, s", "glmer, s (lme4)", "Ratio"), sep="\n")
        print(against_glmer(10_000, 11), flush=True)
    if names := [name for name in options.part if name in SAMPLED]:
        with warnings.catch_warnings():  # so that no run pays for the import
            warnings.simplefilter("ignore", FutureWarning)
            optional_module("nutpie", "mcmc")
        print(
            "",
            header("Case", "Effects", "Least ESS, whitened", "Not whitened", "Ratio per second"),
            sep="\n",
        )
        for name in names:
            print(whitening(name, options), flush=True)


if __name__ == "__main__":
    main()
