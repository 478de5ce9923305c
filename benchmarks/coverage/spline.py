"""The paper's third study: Berkeley Earth's anomalies of 1850-2010, simulated from their spline."""

import time
from typing import Any

import numpy as np

from tmbci.examples.temperature import fit_trend, read_anomalies

from . import common

RANK_RULE = {"method": "bias_corrected"}
METHODS = {  # the first two are the paper's, which takes log lambda as known
    "marginal": {"method": "marginal", "known": "log_lambda"},
    "corrected": RANK_RULE | {"variance": "paper", "known": "log_lambda"},
    "marginal, all uncertainty": "marginal",
    "corrected, total variance": RANK_RULE,
    "auto": "auto",
}


def main(arguments: list[str] | None = None) -> None:
    parser = common.parser(__doc__)
    parser.add_argument("file", metavar="FILE", help="Land_and_Ocean_summary.txt")
    options = parser.parse_args(arguments)
    folder, (years, anomalies) = common.folder(options), read_anomalies(options.file)
    years, anomalies = years[years <= 2010], anomalies[years <= 2010]
    fit, started = fit_trend(years, anomalies), time.perf_counter()
    trend, sigma = fit.intervals("trend", "marginal").estimate, np.exp(fit.params["log_sigma"])

    def draw(rng: np.random.Generator) -> dict[str, Any]:
        return {"anomaly": rng.normal(trend, sigma)}

    replicates = 20 if options.quick else 10_000
    study = fit.coverage(
        "trend", METHODS, replicates, draw, seed=3, checkpoint=folder / "spline.checkpoint"
    )
    print(f"{study}\n\n{time.perf_counter() - started:.0f} seconds")

    figure, axes = common.grid(1, 2)
    for method in "marginal", "corrected":
        style = {"color": common.COLOURS[method], "label": method, "linewidth": 1.1}
        axes[0, 0].plot(years, study.coverage[method], **style)
        axes[0, 1].plot(years, study.bias[method] ** 2, **style)
    common.nominal(axes[0, 0])
    axes[0, 0].set(xlabel="year", ylabel="coverage")
    axes[0, 1].set(xlabel="year", ylabel="squared bias")
    axes[0, 1].legend(fontsize="small")
    common.save(figure, folder / "spline.png")


if __name__ == "__main__":
    main()
