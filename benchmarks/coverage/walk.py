"""The paper's first and second studies: random walks, each refitted to many data sets.

Study 1 observes every time. Study 2 has no data at the last three, and uses a cutoff of 0.1.
"""

import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

import tmbci
from tmbci.examples.random_walk import SD_OBS, TEMPLATE

from . import common

SETTINGS = [(50, 2), (50, 5), (200, 2), (200, 5)]  # times, and observations at each
WALKS = {1: 500, 2: 100}
METHODS = {
    1: {"marginal": "marginal", "conditional": "conditional", "corrected": "bias_corrected"},
    2: {"marginal": "marginal", "corrected": {"method": "bias_corrected", "cutoff": 0.1}},
}

Results = dict[tuple[int, int], dict[str, Any]]  # arrays of (walks, methods, times), by setting


def study_walk(
    study: int, times: int, repeats: int, walk: int, replicates: int, path: Path
) -> None:
    """One true walk, in this process. Its file marks it as done."""
    started, rng = time.process_time(), np.random.default_rng([study, times, repeats, walk])
    truth = {
        "log_sd_psi": 0.0,
        "log_sd_obs": np.log(SD_OBS),
        "psi": rng.normal(size=times).cumsum(),
    }
    when = np.repeat(np.arange(times - 3 * (study == 2)), repeats)
    mean = truth["psi"][when]
    model = tmbci.Model(TEMPLATE, {"y": mean, "time": when}, truth, "psi", prior="nll_prior")

    def draw(rng: np.random.Generator) -> dict[str, Any]:
        return {"y": mean + SD_OBS * rng.standard_normal(mean.size)}

    with warnings.catch_warnings(action="ignore", category=tmbci.TmbciWarning):  # counted below
        result = tmbci.coverage(
            model, truth, "psi", METHODS[study], replicates, draw, rng, progress=False
        )
    parts = {name: list(getattr(result, name).values()) for name in ("coverage", "bias", "width")}
    draft = path.with_suffix(".draft.npz")
    np.savez(draft, failed=result.failed, seconds=time.process_time() - started, **parts)
    draft.replace(path)


def run(study: int, walks: int, replicates: int, folder: Path, workers: int | None) -> Results:
    store = folder / f"walks-{study}-{replicates}"
    store.mkdir(exist_ok=True)
    paths = {
        (*s, walk): store / f"{s[0]}-{s[1]}-{walk}.npz" for walk in range(walks) for s in SETTINGS
    }
    tmbci.compile(TEMPLATE)
    with ProcessPoolExecutor(workers) as pool:
        pending = [
            pool.submit(study_walk, study, *key, replicates, path)
            for key, path in paths.items()
            if not path.exists()
        ]
        try:
            for future in tqdm(pending, unit="walk", disable=None):
                future.result()
        finally:
            pool.shutdown(cancel_futures=True)
    results = {}
    for setting in SETTINGS:
        saved = [dict(np.load(paths[(*setting, walk)])) for walk in range(walks)]
        results[setting] = {name: np.array([one[name] for one in saved]) for name in saved[0]}
    return results


def tabulate(study: int, results: Results) -> None:
    """The band is the 5-95% range of coverage over walks, averaged over times."""
    parts = (
        {"all": slice(None)} if study == 1 else {"observed": slice(-3), "last 3": slice(-3, None)}
    )
    print("| T | n | Times | Method | Mean coverage | 5-95% band | Mean squared bias | Width |")
    print("|---" * 8 + "|")
    for (times, repeats), result in results.items():
        for part, span in parts.items():
            for k, method in enumerate(METHODS[study]):
                coverage, bias, width = (
                    result[x][:, k, span] for x in ("coverage", "bias", "width")
                )
                low, high = np.quantile(coverage, [0.05, 0.95], axis=0).mean(axis=1)
                print(
                    f"| {times} | {repeats} | {part} | {method} | {coverage.mean():.3f} | "
                    f"{low:.3f}-{high:.3f} | {np.mean(bias**2):.4f} | {width.mean():.2f} |"
                )


def draw_panels(results: Results, curves: Any, label: str, path: Path, shown: slice) -> None:
    """`curves(result)` gives arrays of (walks, times) by method: a mean, with a 5-95% band."""
    figure, axes = common.grid(2, 2, sharey=True)
    for ax, ((times, repeats), result) in zip(axes.flat, results.items(), strict=True):
        when = np.arange(1, times + 1)[shown]
        for method, values in curves(result).items():
            colour, values = common.COLOURS[method], values[:, shown]
            band = np.quantile(values, [0.05, 0.95], axis=0)
            ax.fill_between(when, *band, color=colour, alpha=0.2, linewidth=0)
            ax.plot(when, values.mean(axis=0), color=colour, label=method, linewidth=1.1)
        if "coverage" in label:
            common.nominal(ax)
        ax.set(title=f"T = {times}, n = {repeats}", xlabel="time")
        ax.xaxis.get_major_locator().set_params(integer=True)
    figure.supylabel(label)
    axes[0, 1].legend(fontsize="small")
    common.save(figure, path)


def draw(study: int, results: Results, folder: Path) -> None:
    def by_method(values: Any) -> dict[str, Any]:
        return dict(zip(METHODS[study], values.transpose(1, 0, 2), strict=True))

    def squared_bias(result: dict[str, Any]) -> dict[str, Any]:
        return {k: v**2 for k, v in by_method(result["bias"]).items() if k != "conditional"}

    figures = {
        "walk-bias": (squared_bias, "squared bias"),
        "walk-coverage": (lambda result: by_method(result["coverage"]), "coverage"),
        "walk-one": (lambda result: by_method(result["coverage"][:1]), "coverage for one walk"),
    }
    if study == 2:
        figures = {"walk-missing": figures["walk-coverage"]}
    for name, (curves, label) in figures.items():
        draw_panels(
            results, curves, label, folder / f"{name}.png", slice(-20 if study == 2 else 0, None)
        )


def main(arguments: list[str] | None = None) -> None:
    parser = common.parser(__doc__)
    parser.add_argument("study", type=int, choices=[1, 2])
    parser.add_argument("--walks", type=int, help="per setting; default: 500, or 100 in study 2")
    parser.add_argument("--replicates", type=int, default=1000, help="data sets per walk")
    parser.add_argument("--workers", type=int, help="default: one per core")
    options = parser.parse_args(arguments)
    study, folder = options.study, common.folder(options)
    walks, replicates = (
        (2, 20) if options.quick else (options.walks or WALKS[study], options.replicates)
    )
    results = run(study, walks, replicates, folder, options.workers)
    failed, seconds = (
        sum(r[name].sum() for r in results.values()) for name in ("failed", "seconds")
    )
    print(
        f"{4 * walks * replicates} fits, of which {failed} failed, in {seconds / 60:.1f} "
        "core-minutes"
    )
    tabulate(study, results)
    draw(study, results, folder)


if __name__ == "__main__":
    main()
